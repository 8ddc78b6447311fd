import { randomUUID } from "node:crypto";
import * as checks from "./checks.js";
import type { Connection } from "./connection.js";
import type { Params } from "./definition.js";
import { StudyService } from "./generated/asktell/v1/service_pb.js";
import { type Study as StudyMessage, View } from "./generated/asktell/v1/study_pb.js";
import { Layout, type Outputs, type Trial } from "./trials.js";
import { Crew, type Evaluate, type WorkOptions } from "./work.js";

export interface CallOptions {
  /** Ends the call and its retries. The server may still have carried it out. */
  signal?: AbortSignal;
}

export interface Status {
  completed: number;
  failed: number;
  pending: number;
  queued: number;
  /** Completed trials that meet every constraint. */
  feasible: number;
  /** Pending trials that come back if nobody reports on them. */
  leased: number;
  generation: number;
  /** Nothing is left to hand out, and nothing is pending. */
  done: boolean;
}

const { method } = StudyService;

/** A study on a server, whose designs have the type `P`. */
export class Study<P = Params> {
  readonly #connection: Connection;
  readonly #ref: { name: string; uid: string };
  readonly #layout: Layout;

  /** Not for users: call `client.study` or `client.load`. */
  constructor(connection: Connection, study: StudyMessage) {
    this.#connection = connection;
    this.#ref = { name: study.definition?.name ?? "", uid: study.uid };
    this.#layout = new Layout(study);
  }

  /**
   * Hands out `count` candidates, or fewer when the budget or a finite space runs out. Without a
   * count, as many as the algorithm's current step still lacks.
   *
   * A trial is handed out again if its lease passes without a result or a renewal. Without a lease
   * it stays pending until someone reports on it.
   */
  async ask(
    count?: number,
    options: CallOptions & { leaseSeconds?: number } = {},
  ): Promise<Trial<P>[]> {
    checks.keys("options", options, ["leaseSeconds", "signal"]);
    const { leaseSeconds: lease, signal } = options;
    const request = {
      study: this.#ref,
      count: count === undefined ? undefined : checks.whole("count", count),
      leaseSeconds: lease === undefined ? undefined : checks.number("leaseSeconds", lease),
      requestId: randomUUID(),
    };
    return this.#layout.decode((await this.#connection.call(method.ask, request, signal)).trials);
  }

  /**
   * Records a result, and resolves once it is on the server's disk. An objective or constraint that
   * is NaN or infinite fails the trial.
   */
  tell(id: number, outputs: Outputs, options?: CallOptions): Promise<void> {
    return this.tellAll([[id, outputs]], options);
  }

  /** `tell` for several trials in one call. It records all of them, or none. */
  async tellAll(
    results: Iterable<readonly [id: number, outputs: Outputs]>,
    { signal }: CallOptions = {},
  ): Promise<void> {
    const all = [...results];
    const outputs = all.flatMap(([, outputs]) => this.#layout.row(outputs));
    const extras: Record<number, string> = {};
    for (const [position, [, outputs]] of all.entries()) {
      const json = this.#layout.extras(outputs);
      if (json) extras[position] = json;
    }
    const request = { ...this.#about(all.map(([id]) => id)), outputs, extras };
    await this.#connection.call(method.tell, request, signal);
  }

  /**
   * Records that a trial gave no values. With `retry` it is handed out again, a bounded number of
   * times.
   */
  async fail(
    id: number,
    reason: string,
    options: CallOptions & { retry?: boolean } = {},
  ): Promise<void> {
    checks.keys("options", options, ["retry", "signal"]);
    const request = {
      ...this.#about([id]),
      reason: String(reason),
      retry: Boolean(options.retry),
      requestId: randomUUID(),
    };
    await this.#connection.call(method.fail, request, options.signal);
  }

  /** Makes the leases of pending trials end this many seconds from now. */
  async renew(ids: number[], leaseSeconds: number, { signal }: CallOptions = {}): Promise<void> {
    checks.number("leaseSeconds", leaseSeconds);
    await this.#connection.call(method.renew, { ...this.#about(ids), leaseSeconds }, signal);
  }

  /** Gives trials back unevaluated, to be handed out again without using up a retry. */
  async release(ids: number[], { signal }: CallOptions = {}): Promise<void> {
    const request = { ...this.#about(ids), requestId: randomUUID() };
    await this.#connection.call(method.release, request, signal);
  }

  /** The feasible non-dominated trials, by the first objective, best first. */
  front({ signal }: CallOptions = {}): Promise<Trial<P>[]> {
    return this.#read(View.FRONT, signal);
  }

  /** Every trial, by id. */
  trials({ signal }: CallOptions = {}): Promise<Trial<P>[]> {
    return this.#read(View.ALL, signal);
  }

  async status({ signal }: CallOptions = {}): Promise<Status> {
    const { status } = await this.#connection.call(method.getStatus, { study: this.#ref }, signal);
    return {
      completed: Number(status?.completed),
      failed: Number(status?.failed),
      pending: Number(status?.pending),
      queued: Number(status?.queued),
      feasible: Number(status?.feasible),
      leased: Number(status?.leased),
      generation: Number(status?.generation),
      done: Boolean(status?.done),
    };
  }

  /**
   * Evaluates trials until the study is done, or until all that are pending have no lease.
   *
   * When the signal is aborted, it waits for the evaluations to end, records their results, gives
   * back the trials that have none, and throws the signal's reason. After 10 failures without a
   * result it throws an error of the kind "evaluation", to spare the budget.
   */
  async work(evaluate: Evaluate<P>, options: WorkOptions = {}): Promise<void> {
    await new Crew(this, this.#layout, evaluate, options).run();
  }

  #about(ids: number[]) {
    return { study: this.#ref, ids: [ids].flat().map((id) => checks.whole("trial id", id)) };
  }

  async #read(view: View, signal: AbortSignal | undefined): Promise<Trial<P>[]> {
    const request = { study: this.#ref, view };
    const pages = await this.#connection.collect(method.readTrials, request, signal);
    return pages.flatMap((page) => this.#layout.decode<P>(page.trials));
  }
}
