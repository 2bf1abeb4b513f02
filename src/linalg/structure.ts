import type { Matrix } from "./matrix.ts";

/**
 * The strongly connected groups of indices of a square matrix, in an order that makes it block upper triangular
 * (Kosaraju's two searches). Orthogonal reductions keep that form exactly, so that an integrator in series with
 * anything else stays exactly at zero.
 */
export function triangularGroups(a: Matrix): number[][] {
  const n = a.rows;
  const searchFrom = (root: number, seen: Uint8Array, linked: (from: number, to: number) => boolean): number[] => {
    const finished: number[] = [];
    const path = seen[root] ? [] : [{ node: root, next: 0 }];
    seen[root] = 1;
    while (path.length > 0) {
      const top = path[path.length - 1];
      while (top.next < n && (seen[top.next] || !linked(top.node, top.next))) top.next++;
      if (top.next < n) {
        seen[top.next] = 1;
        path.push({ node: top.next, next: 0 });
      } else {
        finished.push(top.node);
        path.pop();
      }
    }
    return finished;
  };
  const [forward, backward] = [new Uint8Array(n), new Uint8Array(n)];
  const order: number[] = [];
  for (let root = n - 1; root >= 0; root--)
    order.push(...searchFrom(root, forward, (from, to) => a.get(from, to) !== 0));
  return order
    .reverse()
    .map((root) => searchFrom(root, backward, (from, to) => a.get(to, from) !== 0).sort((i, j) => i - j))
    .filter((group) => group.length > 0);
}
