export function convexConcave(): void {}
