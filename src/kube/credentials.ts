import { readFileSync } from 'node:fs';
import { messageOf } from '../lib/log.ts';
import { type Issued, runExecPlugin } from './exec-plugin.ts';
import type { Access } from './kubeconfig.ts';
import type { User } from './kubeconfig-file.ts';

const REREAD_MS = 60_000;

export interface Credentials {
  headers: Record<string, string | string[]>;
  tls: { ca?: string; cert?: string; key?: string };
}

/** Keeps tokens and certificates current as files rotate and plugins' answers expire. */
export class CredentialSource {
  readonly #access: Access;
  readonly #closed: AbortSignal;
  #issued: Issued | undefined;
  #known: Credentials | undefined;
  #reading: Promise<Credentials> | undefined;
  #rereadAt = Number.NEGATIVE_INFINITY;

  constructor(access: Access, closed: AbortSignal) {
    this.#access = access;
    this.#closed = closed;
    // A missing file is a mistake in the settings, so it is reported at once.
    readStored(access);
  }

  /** Waits only when nothing is known: a slow or failing plugin must not hold up a Lease renewal. */
  async current(): Promise<Credentials> {
    if (!this.#reading || performance.now() > this.#rereadAt) {
      // A login may take minutes, and a second one must not start meanwhile.
      this.#rereadAt = Number.POSITIVE_INFINITY;
      this.#reading = this.#read().finally(() => {
        this.#rereadAt = performance.now() + REREAD_MS;
      });
      this.#reading.then(
        (credentials) => {
          this.#known = credentials;
        },
        () => {
          if (!this.#known) this.#reading = undefined;
        },
      );
    }
    return this.#known ?? this.#reading;
  }

  /** The server refused these, so the next request reads anew. */
  refused(credentials: Credentials): void {
    if (credentials !== this.#known) return;
    this.#known = undefined;
    if (Number.isFinite(this.#rereadAt)) this.#reading = undefined;
    this.#issued = undefined;
  }

  async #read(): Promise<Credentials> {
    const { headers, tls } = readStored(this.#access);
    const { exec, 'auth-provider': authProvider } = this.#access.user;
    try {
      // As in client-go, stored credentials come before a plugin's.
      if (exec && !headers.Authorization && !tls.cert) {
        if (!this.#issued || Date.parse(this.#issued.expirationTimestamp ?? '') <= Date.now())
          this.#issued = await runExecPlugin(exec, this.#access.cluster, tls.ca, this.#closed);
        const { token, clientCertificateData: cert, clientKeyData: key } = this.#issued;
        if (token) headers.Authorization = `Bearer ${token}`;
        if (cert && key) Object.assign(tls, { cert, key });
      } else if (authProvider) {
        const { KubeConfig } = await import('@kubernetes/client-node');
        const config = new KubeConfig();
        config.loadFromClusterAndUser(
          { name: 'any', server: 'https://any.invalid', skipTLSVerify: false },
          { name: 'any', authProvider },
        );
        await config.applyToHTTPSOptions({ headers });
      }
    } catch (error) {
      const plugin = exec?.command ?? authProvider?.name;
      throw new Error(`the kubeconfig's credential plugin ${plugin} failed: ${messageOf(error).trim()}`);
    }
    return { headers, tls };
  }
}

function readStored({ cluster, user }: Access): Credentials {
  const headers = impersonation(user);
  const token = user.tokenFile ? readField('tokenFile', user.tokenFile).trim() : user.token;
  if (token) headers.Authorization = `Bearer ${token}`;
  else if (user.username) {
    headers.Authorization = `Basic ${Buffer.from(`${user.username}:${user.password ?? ''}`).toString('base64')}`;
  }
  const tls = {
    ca: readPem('certificate-authority', cluster),
    cert: readPem('client-certificate', user),
    key: readPem('client-key', user),
  };
  // Node.js would take it, and then trust no server.
  if (tls.ca && !/-----BEGIN [A-Z0-9 ]*CERTIFICATE-----/.test(tls.ca))
    throw new Error('the certificate-authority for Kubernetes holds no PEM certificate; correct it in the kubeconfig');
  return { headers, tls };
}

function impersonation(user: User): Credentials['headers'] {
  const headers: Credentials['headers'] = {};
  if (user.as) headers['Impersonate-User'] = user.as;
  if (user['as-uid']) headers['Impersonate-Uid'] = user['as-uid'];
  if (user['as-groups']) headers['Impersonate-Group'] = user['as-groups'];
  for (const [name, values] of Object.entries(user['as-user-extra'] ?? {})) {
    headers[`Impersonate-Extra-${encodeURIComponent(name)}`] = values;
  }
  return headers;
}

function readPem<F extends string>(field: F, from: { [K in F | `${F}-data`]?: string | null }): string | undefined {
  const data = from[`${field}-data`];
  if (data) return Buffer.from(data, 'base64').toString();
  const path = from[field];
  return path ? readField(field, path) : undefined;
}

function readField(field: string, path: string): string {
  try {
    return readFileSync(path, 'utf8').replace(/\r\n?/g, '\n');
  } catch (error) {
    throw new Error(
      `cannot read the ${field} for Kubernetes: ${messageOf(error)}; correct the path or its permissions`,
    );
  }
}
