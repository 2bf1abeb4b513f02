export function files(): void {}
