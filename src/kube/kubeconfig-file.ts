import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { parse, YAMLParseError } from 'yaml';
import * as z from 'zod';
import { toDotPath } from 'zod/v4/core';
import { messageOf } from '../lib/log.ts';

// The KubeConfig class of @kubernetes/client-node is avoided: it evaluates the whole generated API,
// overlooks `tokenFile`, and merges files by other rules than kubectl.

// The parser's time grows with the square of their number.
const MOST_ANCHORS_AND_ALIASES = 1000;

const text = z.string().nullish();

const clusterSchema = z.object({
  server: text,
  'certificate-authority': text,
  'certificate-authority-data': text,
  'insecure-skip-tls-verify': z.boolean().nullish(),
  'tls-server-name': text,
  'proxy-url': text,
  extensions: z.array(z.object({ name: text, extension: z.unknown().optional() })).nullish(),
});

const userSchema = z.object({
  token: text,
  tokenFile: text,
  username: text,
  password: text,
  'client-certificate': text,
  'client-certificate-data': text,
  'client-key': text,
  'client-key-data': text,
  as: text,
  'as-uid': text,
  'as-groups': z.array(z.string()).nullish(),
  'as-user-extra': z.record(z.string(), z.array(z.string())).nullish(),
  exec: z
    .object({
      apiVersion: text,
      command: z.string(),
      args: z.array(z.string()).nullish(),
      env: z.array(z.object({ name: z.string(), value: z.string() })).nullish(),
      provideClusterInfo: z.boolean().nullish(),
      interactiveMode: z.enum(['Never', 'IfAvailable', 'Always', '']).nullish(),
      installHint: text,
    })
    .nullish(),
  'auth-provider': z.object({ name: z.string(), config: z.record(z.string(), z.unknown()).nullish() }).nullish(),
});

const contextSchema = z.object({ cluster: text, user: text, namespace: text });

const fileSchema = z.object({
  'current-context': text,
  clusters: z.array(z.object({ name: z.string(), cluster: clusterSchema })).nullish(),
  users: z.array(z.object({ name: z.string(), user: userSchema.nullish() })).nullish(),
  contexts: z.array(z.object({ name: z.string(), context: contextSchema })).nullish(),
});

export type Cluster = z.infer<typeof clusterSchema>;
export type User = z.infer<typeof userSchema>;
export type KubeconfigFile = z.infer<typeof fileSchema>;

/** Reads one kubeconfig, with the paths in it made absolute. */
export function readKubeconfig(path: string): KubeconfigFile {
  const result = fileSchema.safeParse(readYaml(path) ?? {});
  if (!result.success) {
    const problems = result.error.issues.map((issue) => `${toDotPath(issue.path) || 'file'}: ${issue.message}`);
    throw new Error(`kubeconfig ${path} is not valid: ${problems.join('; ')}`);
  }
  const beside = (file: string | null | undefined): string | undefined =>
    file ? resolve(dirname(path), file) : undefined;
  for (const { cluster } of result.data.clusters ?? []) {
    cluster['certificate-authority'] = beside(cluster['certificate-authority']);
  }
  for (const { user } of result.data.users ?? []) {
    if (!user) continue;
    for (const field of ['tokenFile', 'client-certificate', 'client-key'] as const) user[field] = beside(user[field]);
    if (user.exec?.command.includes('/')) user.exec.command = resolve(dirname(path), user.exec.command);
  }
  return result.data;
}

function readYaml(path: string): unknown {
  try {
    const bytes = readFileSync(path);
    // PowerShell's redirection writes UTF-16, which kubectl accepts.
    const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)] ?? 'utf-8';
    const content = new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n');
    if ((content.match(/[\s[{,:][&*]/g)?.length ?? 0) > MOST_ANCHORS_AND_ALIASES)
      throw new Error(`it has over ${MOST_ANCHORS_AND_ALIASES} anchors and aliases`);
    return parse(content, { merge: true, logLevel: 'error' });
  } catch (error) {
    // The parser's own message quotes the line, which may hold a token.
    const cause =
      error instanceof YAMLParseError ? `line ${error.linePos?.[0].line} is not valid YAML` : messageOf(error);
    throw new Error(`cannot read kubeconfig ${path}: ${cause}; correct the file, or name another with --kubeconfig`);
  }
}
