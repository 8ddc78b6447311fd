import * as checks from "./checks.js";
import { Connection } from "./connection.js";
import {
  type Definition,
  encodeDefinition,
  type Params,
  type ParamsOf,
  type Variables,
} from "./definition.js";
import { type ConnectOptions, resolveEndpoint } from "./endpoint.js";
import { AsktellError, badInput } from "./errors.js";
import { StudyService } from "./generated/asktell/v1/service_pb.js";
import type { Study as StudyMessage } from "./generated/asktell/v1/study_pb.js";
import { type CallOptions, Study } from "./study.js";

/**
 * A client of the server at "host:port". Nothing is sent before its first call.
 *
 * TLS is used with a `caFile`, with an address that starts with https://, and for a token that
 * would leave this machine, unless the address starts with http://.
 */
export function connect(address: string, options: ConnectOptions = {}): Client {
  // Not shown in the message: it may well be the token.
  if (typeof options === "string") {
    throw new AsktellError("input", "options: expected an object, such as { token }; got a string");
  }
  checks.keys("options", options, ["token", "caFile", "retrySeconds"]);
  const { retrySeconds } = options;
  if (retrySeconds !== undefined && !(checks.number("retrySeconds", retrySeconds) >= 0)) {
    throw badInput("retrySeconds", "at least 0", retrySeconds);
  }
  return new Client(new Connection(resolveEndpoint(address, options), retrySeconds));
}

/** The studies of one server. */
export class Client {
  readonly #connection: Connection;

  /** Not for users: call `connect`. */
  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /**
   * Creates a study, or joins the one of that name. To join, the definition must be the same,
   * except that the seed may be left out and the budget may be larger.
   */
  async study<const V extends Variables>(
    definition: Definition<V>,
    { signal }: CallOptions = {},
  ): Promise<Study<ParamsOf<V>>> {
    const request = { definition: encodeDefinition(definition) };
    return this.#over(
      await this.#connection.call(StudyService.method.createStudy, request, signal),
    );
  }

  /** Joins a study without repeating its definition. `P`, the type of its designs, is on trust. */
  async load<P = Params>(name: string, { signal }: CallOptions = {}): Promise<Study<P>> {
    const request = { study: { name: checks.text("study name", name) } };
    return this.#over(await this.#connection.call(StudyService.method.getStudy, request, signal));
  }

  /** Closes the connection, for this client's studies too. */
  close(): void {
    this.#connection.close();
  }

  #over<P>({ study }: { study?: StudyMessage }): Study<P> {
    if (!study) throw new AsktellError("server", "the server's reply holds no study");
    return new Study(this.#connection, study);
  }
}
