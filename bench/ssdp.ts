export function ssdp(): void {}
