import { readFileSync } from "node:fs";
import { BlockList, isIP } from "node:net";
import * as checks from "./checks.js";
import { AsktellError, badInput, show } from "./errors.js";

export interface ConnectOptions {
  /** Defaults to the environment's ASKTELL_TOKEN. */
  token?: string;
  /** A PEM file with the certificate that signed the server's. Defaults to those of Node. */
  caFile?: string;
  /**
   * How long a call that gets no answer is repeated. The default is 600, or 10 while the server
   * has never answered.
   */
  retrySeconds?: number;
}

export interface Endpoint {
  /** "host:port" */
  address: string;
  /** Without the brackets of an IPv6 address. */
  host: string;
  tls: boolean;
  roots: Buffer | null;
  token: string | undefined;
}

const DEFAULT_PORT = "50051";
const TOKEN_VARIABLE = "ASKTELL_TOKEN";
const ADDRESS = /^(?:(https?):\/\/)?(\[[\dA-Fa-f:.]+\]|[\w.-]+)(?::(\d{1,5}))?\/?$/;

const loopback = new BlockList();
loopback.addSubnet("127.0.0.0", 8);
loopback.addAddress("::1", "ipv6");

export function resolveEndpoint(address: string, { token, caFile }: ConnectOptions): Endpoint {
  const [, scheme, name, port = DEFAULT_PORT] =
    ADDRESS.exec(checks.text("address", address).trim()) ?? [];
  if (name === undefined || /^\d+$/.test(name) || Number(port) > 65535) {
    throw badInput("address", `HOST:PORT, such as 127.0.0.1:${DEFAULT_PORT}`, address);
  }
  if (scheme === "http" && caFile) {
    throw badInput("address", "no http:// with a ca, which means TLS", address);
  }
  const host = name.replace(/[[\]]/g, "");
  token = token ? checkToken("token", token) : tokenFromEnvironment();
  const exposesToken = token !== undefined && !scheme && !isLoopback(host);
  const roots = caFile ? readRoots(caFile) : null;
  const tls = scheme === "https" || roots !== null || exposesToken;
  return { address: `${name}:${port}`, host, tls, roots, token };
}

/** Names other than localhost do not count: what they resolve to can change. */
export function isLoopback(host: string): boolean {
  return (
    host.toLowerCase() === "localhost" || loopback.check(host, isIP(host) === 6 ? "ipv6" : "ipv4")
  );
}

function tokenFromEnvironment(): string | undefined {
  const token = process.env[TOKEN_VARIABLE];
  return token ? checkToken(TOKEN_VARIABLE, token) : undefined;
}

/** The message never shows the token. */
function checkToken(what: string, token: unknown): string {
  if (typeof token === "string" && /^[!-~]{1,4096}$/.test(token.trim())) return token.trim();
  throw new AsktellError(
    "input",
    `${what}: expected one word of 1 to 4,096 ASCII letters, digits and punctuation`,
  );
}

function readRoots(path: string): Buffer {
  let pem: Buffer;
  try {
    pem = readFileSync(path);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const kind = code === "ENOENT" ? "not-found" : "input";
    throw new AsktellError(kind, `ca ${show(path)} cannot be read: ${message}`);
  }
  if (!pem.includes("-----BEGIN CERTIFICATE-----")) {
    throw new AsktellError("input", `ca ${show(path)}: expected a PEM certificate; got none`);
  }
  return pem;
}
