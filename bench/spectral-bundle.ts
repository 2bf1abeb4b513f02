export function spectralBundle(): void {}
