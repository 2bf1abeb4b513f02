// The WebAssembly module, in AssemblyScript. It allocates nothing: callers pass addresses above `heapBase`.

export { activeSet } from "./active-set";
export { balance, balanceFully } from "./balance";
export { blockNorm, copyBlock } from "./block";
export { factorCholesky, factorLu, solveTriangular } from "./elimination";
export { largestSingularValue } from "./gain";
export { hermitianEigen } from "./hermitian";
export { hessenberg, triangularize } from "./householder";
export { orthogonalizeRows } from "./jacobi";
export { leastRelativeEigenvalue } from "./lanczos";
export { leadingTriples, moveResponse, tangent } from "./leading";
export { modalPeak } from "./modal-peak";
export { addNormalMatrix } from "./normal-matrix";
export { addProduct } from "./product";
export { qz } from "./qz";
export { reorder } from "./reorder";
export { evaluateHessenberg, evaluateTransfer } from "./resolvent";
export { schur } from "./schur";
export { solveSylvester } from "./sylvester";
export { tangentProgram } from "./tangent-program";
export { triangularPeak } from "./triangular-peak";

export function heapBase(): usize {
  return __heap_base;
}
