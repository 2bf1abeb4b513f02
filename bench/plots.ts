export function plots(): void {}
