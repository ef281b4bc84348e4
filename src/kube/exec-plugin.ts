import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { isatty } from 'node:tty';
import * as z from 'zod';
import type { Cluster, User } from './kubeconfig-file.ts';

/** How much of what a plugin said last is quoted if it fails. */
const QUOTED_CHARACTERS = 500;
const EXTENSION = 'client.authentication.k8s.io/exec';

type Exec = NonNullable<User['exec']>;

const text = z.string().nullish();
const outputSchema = z.object({
  status: z
    .object({ token: text, clientCertificateData: text, clientKeyData: text, expirationTimestamp: text })
    .refine((status) => !status.clientCertificateData === !status.clientKeyData)
    .refine((status) => Boolean(status.token || status.clientKeyData)),
});

export type Issued = z.infer<typeof outputSchema>['status'];

/** Runs a credential plugin as kubectl does: the user sees its standard error, and at a terminal can answer it. */
export async function runExecPlugin(
  exec: Exec,
  cluster: Cluster,
  ca: string | undefined,
  signal: AbortSignal,
): Promise<Issued> {
  const interactive = exec.interactiveMode !== 'Never' && isatty(0);
  if (exec.interactiveMode === 'Always' && !interactive)
    throw new Error('its interactiveMode is Always, and standard input is not a terminal');
  const spec = { interactive, cluster: exec.provideClusterInfo ? describe(cluster, ca) : undefined };
  const env = {
    ...process.env,
    ...Object.fromEntries((exec.env ?? []).map(({ name, value }) => [name, value])),
    KUBERNETES_EXEC_INFO: JSON.stringify({ apiVersion: exec.apiVersion, kind: 'ExecCredential', spec }),
  };
  const child = spawn(exec.command, exec.args ?? [], {
    env,
    signal,
    stdio: [interactive ? 'inherit' : 'ignore', 'pipe', 'pipe'],
  });
  let [output, said] = ['', ''];
  child.stdout.setEncoding('utf8').on('data', (more: string) => {
    output += more;
  });
  child.stderr.setEncoding('utf8').on('data', (more: string) => {
    process.stderr.write(more);
    said = (said + more).slice(-QUOTED_CHARACTERS);
  });
  const [code, endedBy] = await once(child, 'close').catch((error: NodeJS.ErrnoException) => {
    throw error.code === 'ENOENT' ? new Error(`it is not installed. ${exec.installHint ?? 'Put it on PATH'}`) : error;
  });
  if (code !== 0) throw new Error(said.trim() || `it ended with ${code ?? endedBy}`);
  try {
    return outputSchema.parse(JSON.parse(output)).status;
  } catch {
    // The parsers' own messages may quote a token.
    throw new Error('its output is not an ExecCredential in JSON, with a token or with a certificate and its key');
  }
}

function describe({ extensions, ...cluster }: Cluster, ca: string | undefined): object {
  return {
    ...cluster,
    'certificate-authority': undefined,
    'certificate-authority-data': ca && Buffer.from(ca).toString('base64'),
    config: extensions?.find(({ name }) => name === EXTENSION)?.extension,
  };
}
