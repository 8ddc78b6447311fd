/** The worker loop. */

import { setMaxListeners } from "node:events";
import * as checks from "./checks.js";
import { sleep } from "./connection.js";
import type { Params } from "./definition.js";
import { AsktellError, badInput, type ErrorKind, RetryError, show } from "./errors.js";
import type { Study } from "./study.js";
import type { Layout, Outputs, Trial } from "./trials.js";

/**
 * Computes the outputs of a trial. What it throws fails the trial, with that reason. Leases are
 * renewed on the event loop, so a long evaluation must not block it.
 */
export type Evaluate<P = Params> = (
  trial: Trial<P>,
  signal: AbortSignal,
) => Outputs | Promise<Outputs>;

export interface WorkOptions {
  /** How many trials are evaluated at once. Defaults to 1. */
  workers?: number;
  /**
   * How soon the trials of a dead process are handed out again. Defaults to 30. It does not limit
   * an evaluation: leases are renewed.
   */
  leaseSeconds?: number;
  /** Stops the work. */
  signal?: AbortSignal;
}

const LEASE_SECONDS = 30;
// A timer of more than 24 days would fire at once.
const LONGEST_RENEWAL_PAUSE = 3600;
// How often an idle worker looks for trials that others gave up.
const IDLE_SECONDS = 0.5;
// How long a worker that is told to stop still waits for the server.
const FAREWELL_SECONDS = 10;
// So many failures without one result point to the evaluation, not to the designs.
const PROBATION = 10;

export class Crew<P> {
  readonly #workers: number;
  readonly #lease: number;
  readonly #stop: AbortSignal;
  // One worker's error ends the asking, but not the others' evaluations, which are paid for.
  readonly #asking = new AbortController();
  readonly #held = new Set<number>();
  #succeeded = false;
  #failures = 0;
  #firstFailure = "";
  #endedWithoutResult = false;

  constructor(
    private readonly study: Study<P>,
    private readonly layout: Layout,
    private readonly evaluate: Evaluate<P>,
    options: WorkOptions,
  ) {
    if (typeof evaluate !== "function") throw badInput("evaluate", "a function", evaluate);
    checks.keys("options", options, ["workers", "leaseSeconds", "signal"]);
    const { workers = 1, leaseSeconds = LEASE_SECONDS, signal } = options;
    if (!Number.isInteger(workers) || workers < 1) throw badInput("workers", "at least 1", workers);
    this.#workers = workers;
    this.#lease = leaseSeconds;
    this.#stop = AbortSignal.any(signal ? [signal] : []);
    setMaxListeners(0, this.#stop, this.#asking.signal);
  }

  async run(): Promise<void> {
    this.#stop.throwIfAborted();
    const stopAsking = () => this.#asking.abort();
    this.#stop.addEventListener("abort", stopAsking);
    const errors: unknown[] = [];
    const work = () =>
      this.#work().catch((error) => {
        if (error !== this.#asking.signal.reason) errors.push(error);
        stopAsking();
      });
    await Promise.all(Array.from({ length: this.#workers }, work));
    this.#stop.removeEventListener("abort", stopAsking);

    const [first] = errors;
    if (errors.length > 1 && first instanceof AsktellError) {
      // Each may hold a result that was not stored.
      const messages = new Set(errors.map((error) => (error as Error).message));
      throw new AsktellError(first.kind, [...messages].join("\n"));
    }
    if (errors.length) throw first;
    this.#stop.throwIfAborted();
    if (this.#suspect() || (this.#endedWithoutResult && this.#failures)) {
      const summary = `every evaluation failed (${this.#failures} in all), so the work has stopped`;
      throw new AsktellError("evaluation", `${summary}.\n${this.#firstFailure}`);
    }
  }

  async #work(): Promise<void> {
    const { signal } = this.#asking;
    while (!signal.aborted) {
      if (this.#suspect()) {
        // A crash takes a second and a result may take an hour, so those in progress get their say.
        if (!this.#held.size) return;
      } else {
        const [trial] = await this.study.ask(1, { leaseSeconds: this.#lease, signal });
        if (!trial && !(await this.#mayGetMore(signal))) return;
        // It may be held already, if its lease ran out during an outage.
        if (trial && !this.#held.has(trial.id)) {
          this.#held.add(trial.id);
          await this.#renewing(trial.id, () => this.#settle(trial));
          continue;
        }
      }
      await sleep(IDLE_SECONDS, signal);
    }
  }

  #suspect(): boolean {
    return !this.#succeeded && this.#failures >= PROBATION;
  }

  async #mayGetMore(signal: AbortSignal): Promise<boolean> {
    const { done, leased, pending, completed } = await this.study.status({ signal });
    if (!done && (leased || !pending)) return true;
    this.#endedWithoutResult = !completed;
    return false;
  }

  async #renewing(id: number, task: () => Promise<void>): Promise<void> {
    const renewing = new AbortController();
    const { signal } = renewing;
    const renew = async () => {
      while (await sleep(Math.min(this.#lease / 3, LONGEST_RENEWAL_PAUSE), signal)) {
        // A lasting fault meets the report too, which throws it.
        await this.study.renew([id], this.#lease, { signal }).catch(() => {});
      }
    };
    void renew();
    try {
      await task();
    } finally {
      renewing.abort();
    }
  }

  async #settle(trial: Trial<P>): Promise<void> {
    const { id } = trial;
    let outputs: Outputs;
    try {
      outputs = await this.evaluate(trial, this.#stop);
      const row = this.layout.row(outputs);
      const bad = row.findIndex((value) => !Number.isFinite(value));
      if (bad >= 0) {
        throw new AsktellError(
          "input",
          `output ${show(this.layout.outputNames[bad])} is ${row[bad]}`,
        );
      }
    } catch (error) {
      this.#held.delete(id); // another worker may get its retry before the report returns
      return this.#report((signal) => this.#fail(id, error, signal));
    }
    this.#succeeded = true;
    await this.#report((signal) => this.#tell(id, outputs, signal)).catch((cause) => {
      const message = `trial ${id} gave ${show(outputs)}, which could not be stored: ${cause}`;
      throw new AsktellError(cause instanceof AsktellError ? cause.kind : "server", message, {
        cause,
      });
    });
    this.#held.delete(id);
  }

  async #tell(id: number, outputs: Outputs, signal: AbortSignal): Promise<void> {
    try {
      await this.study.tell(id, outputs, { signal });
    } catch (error) {
      if (!isKind(error, "input", "limit")) throw error;
      // Extras that cannot be stored must not cost the result.
      const declared = this.layout.outputNames.map((name) => [name, outputs[name]]);
      const bare = { extras_not_stored: error.message, ...Object.fromEntries(declared) };
      await this.study.tell(id, bare, { signal });
    }
  }

  async #fail(id: number, error: unknown, signal: AbortSignal): Promise<void> {
    if (this.#stop.aborted) {
      // The failure may well come from the stop. If this call fails, the lease runs out instead.
      return this.study.release([id], { signal }).catch(() => {});
    }
    const reason = describe(error);
    this.#failures++;
    this.#firstFailure ||= `Trial ${id}: ${reason}`;
    await this.study.fail(id, reason, { retry: error instanceof RetryError, signal });
  }

  /** Makes a call with a signal that outlasts the stop by a while. */
  async #report(call: (signal: AbortSignal) => Promise<void>): Promise<void> {
    const patience = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const countDown = () => {
      timer = setTimeout(() => patience.abort(this.#stop.reason), FAREWELL_SECONDS * 1000);
    };
    if (this.#stop.aborted) countDown();
    this.#stop.addEventListener("abort", countDown);
    try {
      await call(patience.signal);
    } catch (error) {
      if (!isKind(error, "conflict")) throw error; // someone has settled the trial by hand
    } finally {
      clearTimeout(timer);
      this.#stop.removeEventListener("abort", countDown);
    }
  }
}

function isKind(error: unknown, ...kinds: ErrorKind[]): error is AsktellError {
  return error instanceof AsktellError && kinds.includes(error.kind);
}

function describe(error: unknown): string {
  if (error instanceof AsktellError) return error.message;
  if (error instanceof Error) return error.stack ?? String(error);
  return typeof error === "string" ? error : show(error);
}
