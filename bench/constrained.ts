export function constrained(): void {}
