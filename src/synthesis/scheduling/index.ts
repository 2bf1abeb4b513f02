export type { ScheduleCertificate } from "./evidence.ts";
export type { ScheduledDesign, ScheduledFeedbackOptions, ScheduleStep } from "./result.ts";
export { scheduledFeedback } from "./scheduled-feedback.ts";
