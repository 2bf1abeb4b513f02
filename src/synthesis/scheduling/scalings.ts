// The Lyapunov matrix and the scalings of Fares, Noll and Apkarian, "Robust control via sequential semidefinite
// programming", 2002, section 3. Each is a quadratic form [Q, S; S', R] in the inputs and outputs of its channels.

import { blockDiagonal, blocks, diagonal, identity, transpose } from "../../linalg/algebra.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { range } from "../../linalg/vector.ts";
import { type Constraint, constant, type Expression, kronecker, symmetricBlocks } from "../../sdp/model/expression.ts";
import { fullVariable, symmetricVariable } from "../../sdp/model/variables.ts";
import type { Channel, Layout, Ports } from "./frame.ts";

export type ScalingKind = "vertex" | "structured";

export interface Scaling extends Ports {
  readonly role: Channel["role"];
  readonly name: string;
  readonly variable: Expression;
  /** The value of the variable that treats all signals alike. */
  readonly neutral: Matrix;
  readonly form: Expression;
  /** The signs of its diagonal blocks. */
  readonly signs: readonly Constraint[];
  /** With those, they make the form nonnegative for all values of the blocks. */
  readonly vertices: readonly Constraint[];
  /** A positive definite matrix on the copies of each of its channels, by the channel's index. */
  readonly weights: ReadonlyMap<number, Expression>;
  /** For a scaling of the transposed plant: what the inverse of the plant's own variable has to be. */
  readonly inverse: Expression;
}

/** The states come first, and then the scheduled blocks. `suffix` tells the variables from those of the transposed plant. */
export function scalingsOf({ channels }: Layout, kind: ScalingKind, suffix: string): Scaling[] {
  const atVertices = ({ role, block }: Channel): boolean =>
    kind === "vertex" && role === "uncertain" && block?.type === "real";
  const entries = [...channels.entries()];
  const joint = entries.filter(([, channel]) => atVertices(channel));
  return [
    ...entries.flatMap(([index, channel]) => (atVertices(channel) ? [] : structured(channel, index, suffix))),
    ...(joint.length > 0 ? [vertex(joint, suffix)] : []),
  ];
}

/** One that commutes with its block. For a real parameter Q = −R and S is skew, so M = R + S holds them both. */
function structured({ role, block, repeats, inputs, outputs }: Channel, index: number, suffix: string): Scaling {
  const name = `M${index}${suffix}`;
  const real = block?.type === "real";
  const variable = real ? fullVariable(name, repeats, repeats) : symmetricVariable(name, repeats);
  const r = real ? variable.plusTranspose().times(0.5) : variable;
  const over = (signals: readonly number[], sign: number): Expression =>
    kronecker(r, identity(signals.length / repeats, sign));
  const none = r.times(0);
  const form = block
    ? symmetricBlocks([[over(inputs, -1), real ? variable.minus(r) : 0], [over(outputs, 1)]])
    : symmetricBlocks([[none, variable], [none]]);
  const weights = new Map([[index, r]]);
  const neutral = identity(repeats);
  return {
    role,
    name,
    inputs,
    outputs,
    variable,
    neutral,
    form,
    signs: [r.greaterThan(0)],
    vertices: [],
    weights,
    inverse: variable,
  };
}

/** A full one for several real parameters. With Q ≺ 0 it is enough to test the vertices of their box (lemma 3). */
function vertex(joint: readonly [number, Channel][], suffix: string): Scaling {
  const [inputs, outputs] = (["inputs", "outputs"] as const).map((side) => joint.flatMap(([, ports]) => ports[side]));
  const m = inputs.length;
  const name = `Phi${suffix}`;
  const variable = symmetricVariable(name, 2 * m);
  const corners = range(0, 2 ** joint.length).map((corner) => {
    const theta = joint.flatMap(([, { repeats }], k) => new Array(repeats).fill((corner >> k) & 1 ? 1 : -1));
    const graph = blocks([[diagonal(theta)], [identity(m)]]);
    return constant(transpose(graph)).times(variable, graph).greaterThan(0);
  });
  const weights = joint.map(([index, channel]) => {
    const first = m + outputs.indexOf(channel.outputs[0]);
    return [index, variable.part(first, first, channel.repeats, channel.repeats)] as const;
  });
  const turn = blocks([
    [0, identity(m)],
    [identity(m, -1), 0],
  ]);
  return {
    role: "uncertain",
    name,
    inputs,
    outputs,
    variable,
    neutral: blockDiagonal([identity(m, -1), identity(m)]),
    form: variable,
    signs: [variable.part(0, 0, m, m).lessThan(0), variable.part(m, m, m, m).greaterThan(0)],
    vertices: corners,
    weights: new Map(weights),
    inverse: constant(turn).times(variable, turn),
  };
}
