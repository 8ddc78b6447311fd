/** Trials and results, and the flat rows of the wire. */

import * as checks from "./checks.js";
import { decodeValue, type Params } from "./definition.js";
import { AsktellError, show } from "./errors.js";
import { readExtras, writeExtras } from "./extras.js";
import type { Variable } from "./generated/asktell/v1/definition_pb.js";
import { type Study, TrialState, type Trials } from "./generated/asktell/v1/study_pb.js";

export type State = "queued" | "pending" | "completed" | "failed";

export interface Trial<P = Params> {
  id: number;
  params: P;
  state: State;
  /** The objectives and constraints. Empty unless the trial is completed. */
  outputs: Record<string, number>;
  /** The further outputs that were told. */
  extras: Record<string, unknown>;
  /** Why the trial, or its last attempt, failed. */
  reason?: string;
}

/** A number for each objective and constraint. Further keys are stored with the trial, as JSON. */
// biome-ignore lint/suspicious/noExplicitAny: with unknown, a user's interface would not fit.
export type Outputs = Readonly<Record<string, any>>;

export class Layout {
  readonly outputNames: string[];
  readonly #width: number;
  readonly #variables: Variable[];

  constructor(study: Study) {
    this.outputNames = study.outputNames;
    this.#width = study.designWidth;
    this.#variables = study.definition?.variables ?? [];
    const unknown = this.#variables.find((variable) => !variable.kind.case);
    if (unknown) {
      const message = `variable ${show(unknown.name)} is of a kind that needs a newer client`;
      throw new AsktellError("server", message);
    }
  }

  decode<P>(table: Trials | undefined): Trial<P>[] {
    if (!table) return [];
    return table.ids.map((id, row) => {
      const state = TrialState[table.states[row] ?? TrialState.PENDING].toLowerCase() as State;
      const first = row * this.outputNames.length;
      const outputs = this.outputNames.map((name, column) => [name, table.outputs[first + column]]);
      return {
        id: Number(id),
        params: this.#params(table.values, row * this.#width) as P,
        state,
        outputs: state === "completed" && table.outputs.length ? Object.fromEntries(outputs) : {},
        extras: readExtras(table.extras[row] ?? "{}"),
        reason: table.reasons[row],
      };
    });
  }

  /** The objectives and constraints, in the order of the wire. */
  row(outputs: Outputs): number[] {
    const given = checks.entries("outputs", outputs).map(([name]) => name);
    return this.outputNames.map((name) => {
      if (given.includes(name)) return checks.number(`output ${show(name)}`, outputs[name]);
      throw new AsktellError("input", `expected the output ${show(name)}; got only ${show(given)}`);
    });
  }

  /** The further outputs as JSON, if there are any. */
  extras(outputs: Outputs): string | undefined {
    const rest = Object.entries(outputs).filter(([name]) => !this.outputNames.includes(name));
    try {
      return rest.length ? writeExtras(Object.fromEntries(rest)) : undefined;
    } catch (error) {
      throw new AsktellError("input", `the extra outputs cannot be stored as JSON: ${error}`);
    }
  }

  #params(values: number[], start: number): Params {
    let at = start;
    const one = () => values[at++] as number;
    const several = (length: number) => Array.from({ length }, one);
    const entries = this.#variables.map(({ name, kind }) => {
      if (kind.case === "permutation") return [name, several(kind.value.length)];
      if (kind.case === "choice") {
        const label = kind.value.choices[one()];
        return [name, label && decodeValue(label)];
      }
      return [name, kind.value?.size === undefined ? one() : several(kind.value.size)];
    });
    return Object.fromEntries(entries);
  }
}
