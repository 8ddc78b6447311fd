/** A study's definition, and its message. */

import type { MessageInitShape as Init } from "@bufbuild/protobuf";
import * as checks from "./checks.js";
import { badInput, show } from "./errors.js";
import * as pb from "./generated/asktell/v1/definition_pb.js";

/** A bigint comes back as a number if one holds it exactly. */
export type Label = string | number | bigint | boolean | null;

type Bound = number | readonly number[];

/** As in a study file. `size`, or an array for a bound, makes a vector. */
export type Variable =
  | { low: Bound; high: Bound; integer?: boolean; log?: boolean; size?: number }
  | { choices: readonly Label[] }
  | { permutation: number };

export type Variables = Readonly<Record<string, Variable>>;

export interface Definition<V extends Variables = Variables> {
  /** Unique on its server. Defaults to "study". */
  name?: string;
  variables: V;
  objectives: Readonly<Record<string, "min" | "max">>;
  constraints?: Readonly<Record<string, `<= ${number}` | `>= ${number}`>>;
  /** Such as "spea2+sde". Defaults to "auto". */
  algorithm?: string;
  /** Such as `{ population: 200 }`. */
  options?: Readonly<Record<string, string | number | boolean>>;
  /** How many trials may be handed out. Defaults to no limit. */
  budget?: number;
  seed?: number | bigint;
}

/** A design, by variable name. */
export type Params = Record<string, Label | number[]>;

/** The designs of some variables, each with its own type. */
export type ParamsOf<V extends Variables> = { -readonly [Name in keyof V]: ValueOf<V[Name]> };

type ValueOf<V> = V extends { choices: readonly (infer L)[] }
  ? L extends bigint
    ? number | bigint
    : L
  : V extends { size: number }
    ? number[]
    : V extends { low: number; high: number }
      ? number
      : number[];

const FIELDS = "name variables objectives constraints algorithm options budget seed".split(" ");

export function encodeDefinition(definition: Definition): Init<typeof pb.DefinitionSchema> {
  checks.keys("definition", definition, FIELDS);
  const { name = "", algorithm = "", constraints = {}, options = {}, budget, seed } = definition;
  return {
    name: checks.text("name", name),
    variables: checks.entries("variables", definition.variables).map(([name, variable]) => ({
      name,
      ...encodeVariable(`variable ${show(name)}`, variable),
    })),
    objectives: checks.entries("objectives", definition.objectives).map(encodeObjective),
    constraints: checks.entries("constraints", constraints).map(encodeConstraint),
    algorithm: checks.text("algorithm", algorithm),
    options: checks.entries("options", options).map(([name, value]) => ({
      name,
      value: encodeValue(`option ${show(name)}`, value),
    })),
    budget: budget === undefined ? undefined : checks.whole("budget", budget),
    seed: seed === undefined ? undefined : checks.whole("seed", seed, 0n, 2n ** 64n),
  };
}

function encodeVariable(what: string, variable: Variable) {
  const count = (value: unknown) => Number(checks.whole(what, value, 1n, 2n ** 31n));
  checks.entries<unknown>(what, variable);
  if ("choices" in variable) {
    checks.keys(what, variable, ["choices"]);
    if (!Array.isArray(variable.choices)) throw badInput(what, "an array", variable.choices);
    const choices = variable.choices.map((label) => encodeValue(what, label));
    return { kind: { case: "choice", value: { choices } } } as const;
  }
  if ("permutation" in variable) {
    checks.keys(what, variable, ["permutation"]);
    const length = count(variable.permutation);
    return { kind: { case: "permutation", value: { length } } } as const;
  }
  checks.keys(what, variable, ["low", "high", "integer", "log", "size"]);
  const lengths = [variable.low, variable.high].filter(Array.isArray).map((ends) => ends.length);
  const size = variable.size ?? lengths[0];
  const range = <T>(check: (what: string, value: unknown) => T) => ({
    low: [variable.low].flat().map((end) => check(`${what}: low`, end)),
    high: [variable.high].flat().map((end) => check(`${what}: high`, end)),
    log: Boolean(variable.log),
    size: size === undefined ? undefined : count(size),
  });
  return variable.integer
    ? ({ kind: { case: "integer", value: range(checks.whole) } } as const)
    : ({ kind: { case: "real", value: range(checks.number) } } as const);
}

function encodeObjective([name, direction]: [string, string]) {
  if (direction === "min") return { name, direction: pb.Direction.MINIMIZE };
  if (direction === "max") return { name, direction: pb.Direction.MAXIMIZE };
  throw badInput(`objective ${show(name)}`, '"min" or "max"', direction);
}

function encodeConstraint([name, bound]: [string, string]) {
  const [, sign, limit] = /^\s*([<>])=\s*(\S+)\s*$/.exec(bound) ?? [];
  if (!Number.isFinite(Number(limit))) {
    throw badInput(`constraint ${show(name)}`, '"<= NUMBER" or ">= NUMBER"', bound);
  }
  const relation = sign === "<" ? pb.Relation.AT_MOST : pb.Relation.AT_LEAST;
  return { name, relation, limit: Number(limit) };
}

function encodeValue(what: string, value: Label): Init<typeof pb.ValueSchema> {
  if (value === null) return {};
  if (typeof value === "string") return { kind: { case: "text", value } };
  if (typeof value === "boolean") return { kind: { case: "flag", value } };
  if (typeof value === "bigint" || Number.isSafeInteger(value)) {
    return { kind: { case: "integer", value: checks.whole(what, value) } };
  }
  if (typeof value === "number") return { kind: { case: "number", value } };
  throw badInput(what, "a string, a number, a boolean or null", value);
}

export function decodeValue({ kind }: pb.Value): Label {
  const fits = kind.case === "integer" && Number.isSafeInteger(Number(kind.value));
  return fits ? Number(kind.value) : (kind.value ?? null);
}
