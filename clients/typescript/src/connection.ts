/** A client's line to a server: it repeats calls through outages. */

import { isIP } from "node:net";
import { setTimeout } from "node:timers/promises";
import { checkServerIdentity } from "node:tls";
import {
  create,
  type DescMethod,
  fromBinary,
  type MessageInitShape,
  type MessageShape,
  toBinary,
} from "@bufbuild/protobuf";
import * as grpc from "@grpc/grpc-js";
import { type Endpoint, isLoopback } from "./endpoint.js";
import { AsktellError, type ErrorKind } from "./errors.js";

// A server that has answered gets the time to reboot. One that never has is more likely a typo.
const RETRY_SECONDS = 600;
const FIRST_CONTACT_SECONDS = 10;
// Keepalive finds a dead peer sooner. This bounds a call that a live proxy has swallowed.
const ATTEMPT_SECONDS = 600;
const FIRST_PAUSE = 0.05;
const LONGEST_PAUSE = 2;

const KINDS = new Map<grpc.status, ErrorKind>([
  [grpc.status.INVALID_ARGUMENT, "input"],
  [grpc.status.NOT_FOUND, "not-found"],
  [grpc.status.FAILED_PRECONDITION, "conflict"],
  [grpc.status.RESOURCE_EXHAUSTED, "limit"],
  [grpc.status.UNAUTHENTICATED, "authentication"],
  [grpc.status.ABORTED, "storage"],
]);
const TRANSIENT = [grpc.status.UNAVAILABLE, grpc.status.DEADLINE_EXCEEDED, grpc.status.CANCELLED];

export class Connection {
  readonly #endpoint: Endpoint;
  readonly #retrySeconds: number | undefined;
  readonly #channel: grpc.Client;
  #answered = false;
  #closed = false;

  constructor(endpoint: Endpoint, retrySeconds: number | undefined) {
    this.#endpoint = endpoint;
    this.#retrySeconds = retrySeconds;
    this.#channel = openChannel(endpoint);
  }

  /** The one reply. */
  async call<M extends DescMethod>(
    method: M,
    request: MessageInitShape<M["input"]>,
    signal: AbortSignal | undefined,
  ): Promise<MessageShape<M["output"]>> {
    const [reply] = await this.collect(method, request, signal);
    if (!reply) throw new AsktellError("server", `the server sent no reply to ${method.name}`);
    return reply;
  }

  /** All the replies of one unbroken attempt. */
  async collect<M extends DescMethod>(
    method: M,
    request: MessageInitShape<M["input"]>,
    signal: AbortSignal | undefined,
  ): Promise<MessageShape<M["output"]>[]> {
    const data = Buffer.from(toBinary(method.input, create(method.input, request)));
    let firstFailure: number | undefined;
    for (let pause = FIRST_PAUSE; ; pause = Math.min(2 * pause, LONGEST_PAUSE)) {
      signal?.throwIfAborted();
      const { status, replies } = await this.#attempt(method, data, signal);
      if (status.code === grpc.status.OK) {
        this.#answered = true;
        return replies.map((reply) => fromBinary<M["output"]>(method.output, reply));
      }
      signal?.throwIfAborted();
      if (!isTransient(status)) throw fromStatus(status);
      firstFailure ??= now();
      const patience =
        this.#retrySeconds ?? (this.#answered ? RETRY_SECONDS : FIRST_CONTACT_SECONDS);
      const left = firstFailure + patience - now();
      if (left <= 0) {
        const { address, tls } = this.#endpoint;
        throw new AsktellError(
          "server",
          `no answer from an asktell server at ${address} (${tls ? "with" : "without"} TLS) ` +
            `in ${patience} seconds: ${status.details}`,
        );
      }
      await sleep(Math.min(left, (pause * (1 + Math.random())) / 2), signal);
    }
  }

  close(): void {
    this.#closed = true;
    this.#channel.close();
  }

  async #attempt(method: DescMethod, data: Buffer, signal: AbortSignal | undefined) {
    const { address, token } = this.#endpoint;
    if (this.#closed) {
      throw new AsktellError(
        "input",
        `expected an open connection; the one to ${address} is closed`,
      );
    }
    const metadata = new grpc.Metadata();
    if (token) metadata.set("authorization", `Bearer ${token}`);
    const asIs = (bytes: Buffer) => bytes;
    // On the wire, a single reply is a stream of one.
    const stream = this.#channel.makeServerStreamRequest(
      `/${method.parent.typeName}/${method.name}`,
      asIs,
      asIs,
      data,
      metadata,
      { deadline: Date.now() + ATTEMPT_SECONDS * 1000 },
    );
    const cancel = () => stream.cancel();
    signal?.addEventListener("abort", cancel);
    const replies: Buffer[] = [];
    try {
      for await (const reply of stream) replies.push(reply);
      return { status: { code: grpc.status.OK, details: "" }, replies };
    } catch (error) {
      return { status: error as Outcome, replies: [] };
    } finally {
      signal?.removeEventListener("abort", cancel);
    }
  }
}

/** Ends early if the signal is aborted, and then returns false. */
export function sleep(seconds: number, signal: AbortSignal | undefined): Promise<boolean> {
  return setTimeout(seconds * 1000, true, { signal }).catch(() => false);
}

type Outcome = Pick<grpc.StatusObject, "code" | "details">;

function now(): number {
  return performance.now() / 1000;
}

/** The call may or may not have happened, and is to be sent again. */
function isTransient({ code, details }: Outcome): boolean {
  // grpc-js reports some broken connections as INTERNAL.
  const cut = code === grpc.status.INTERNAL && /RST_STREAM|^Write error/.test(details);
  return cut || TRANSIENT.includes(code);
}

function fromStatus({ code, details }: Outcome): AsktellError {
  const kind = KINDS.get(code);
  if (kind) return new AsktellError(kind, details);
  return new AsktellError("server", `the server answered ${grpc.status[code]}: ${details}`);
}

function openChannel({ address, host, tls, roots }: Endpoint): grpc.Client {
  const options: grpc.ChannelOptions = {
    "grpc.keepalive_time_ms": 30_000,
    "grpc.keepalive_timeout_ms": 20_000,
    "grpc.keepalive_permit_without_calls": 1,
    "grpc.max_receive_message_length": -1,
    "grpc.initial_reconnect_backoff_ms": 100,
    "grpc.max_reconnect_backoff_ms": LONGEST_PAUSE * 1000,
    "grpc.dns_min_time_between_resolutions_ms": LONGEST_PAUSE * 1000,
    // Otherwise a new client inherits the backoff of an old one to the same address.
    "grpc.use_local_subchannel_pool": 1,
    "grpc.enable_retries": 0,
    "grpc.service_config_disable_resolution": 1,
    "grpc.enable_http_proxy": Number(!isLoopback(host)),
  };
  let credentials = grpc.credentials.createInsecure();
  if (tls) {
    // grpc-js would send an IP address as the TLS server name, which Node deprecates. The
    // server may log this stand-in. Its certificate is still checked against the address.
    if (isIP(host)) options["grpc.ssl_target_name_override"] = "connected-by-ip-address.invalid";
    credentials = grpc.credentials.createSsl(roots, null, null, {
      checkServerIdentity: (_, certificate) => checkServerIdentity(host, certificate),
    });
  }
  return new grpc.Client(`dns:${address}`, credentials, options);
}
