import { readFileSync } from 'node:fs';
import type { RequestOptions } from 'node:https';
import { ExecAuth } from '@kubernetes/client-node/dist/exec_auth.js';
import { messageOf } from '../lib/log.ts';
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
  #exec = new ExecAuth();
  #known: Credentials | undefined;
  #reading: Promise<Credentials> | undefined;
  #readAt = Number.NEGATIVE_INFINITY;

  constructor(access: Access) {
    this.#access = access;
    // A missing file is a mistake in the settings, so it is reported at once.
    readStored(access);
  }

  /** Waits only when nothing is known: a slow or failing plugin must not hold up a Lease renewal. */
  async current(): Promise<Credentials> {
    if (!this.#reading || performance.now() - this.#readAt > REREAD_MS) {
      this.#readAt = performance.now();
      this.#reading = this.#read();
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
    this.#reading = undefined;
    this.#exec = new ExecAuth();
  }

  async #read(): Promise<Credentials> {
    const { headers, tls } = readStored(this.#access);
    const { exec, 'auth-provider': authProvider } = this.#access.user;
    const issued: RequestOptions = { headers };
    try {
      if (exec) {
        const env = [...(exec.env ?? []), { name: 'KUBERNETES_EXEC_INFO', value: execInfo(this.#access, tls.ca) }];
        await this.#exec.applyAuthentication({ name: '', exec: { ...exec, args: exec.args ?? [], env } }, issued);
      } else if (authProvider) {
        const { OpenIDConnectAuth } = await import('@kubernetes/client-node/dist/oidc_auth.js');
        await new OpenIDConnectAuth().applyAuthentication({ name: '', authProvider }, issued);
      }
    } catch (error) {
      const cause = error instanceof SyntaxError ? 'its output is not JSON' : messageOf(error).trim();
      throw new Error(`the kubeconfig's credential plugin ${exec?.command ?? authProvider?.name} failed: ${cause}`);
    }
    return { headers, tls: issued.cert ? { ca: tls.ca, cert: String(issued.cert), key: String(issued.key) } : tls };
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
    return readFileSync(path, 'utf8');
  } catch (error) {
    throw new Error(
      `cannot read the ${field} for Kubernetes: ${messageOf(error)}; correct the path or its permissions`,
    );
  }
}

function execInfo({ cluster, user: { exec } }: Access, ca: string | undefined): string {
  const about = {
    ...cluster,
    'certificate-authority': undefined,
    'certificate-authority-data': ca && Buffer.from(ca).toString('base64'),
  };
  const spec = { interactive: false, cluster: exec?.provideClusterInfo ? about : undefined };
  return JSON.stringify({ apiVersion: exec?.apiVersion, kind: 'ExecCredential', spec });
}
