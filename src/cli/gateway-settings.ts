import { X509Certificate } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import * as z from 'zod';
import type { Access } from '../apisix/transport.ts';
import { changingFile } from '../lib/changing-file.ts';
import { messageOf } from '../lib/log.ts';
import { onOff, type Settings, type SettingsTable, text, UsageError } from './settings.ts';

const adminUrl = z
  .string()
  .refine(
    (url) => /^https?:\/\/[^@?#\s]+$/.test(url) && URL.canParse(url),
    'must be an http or https URL with no user or query, such as http://apisix-admin:9180',
  );

/** How to reach the Admin API. */
export const GATEWAY_SETTINGS = {
  adminUrl: {
    value: 'url',
    list: true,
    help: 'Admin API, with or without /apisix/admin; repeat for several gateways',
    schema: z.array(adminUrl).default([]),
  },
  adminKeyFile: {
    value: 'file',
    help: 'holds the admin key (default: the variable APISIX_ADMIN_KEY)',
    schema: text.optional(),
  },
  adminCaFile: { value: 'file', help: "CAs that sign the Admin API's certificate", schema: text.optional() },
  adminCertFile: { value: 'file', help: 'client certificate for the Admin API', schema: text.optional() },
  adminCertKeyFile: { value: 'file', help: 'private key of that certificate', schema: text.optional() },
  adminServerName: { value: 'name', help: "name to expect in the Admin API's certificate", schema: text.optional() },
  adminInsecureSkipVerify: { help: "do not verify the Admin API's certificate", schema: onOff },
} satisfies SettingsTable;

function checked<T>(flag: string, run: () => T): T {
  try {
    return run();
  } catch (error) {
    throw new UsageError(`${flag}: ${messageOf(error)}`);
  }
}

const file = (flag: string, path: string | undefined): (() => string) | undefined =>
  path ? checked(flag, () => changingFile(path)) : undefined;

/** `key` is used if there is no key file. It may be empty, for a gateway that asks for none. */
export function accessOf(settings: Settings<typeof GATEWAY_SETTINGS>, key = process.env.APISIX_ADMIN_KEY): Access {
  const fromFile = file('--admin-key-file', settings.adminKeyFile);
  if (!fromFile && key === undefined) throw new UsageError('no admin key: set APISIX_ADMIN_KEY or --admin-key-file');
  const access: Access = {
    key: fromFile ?? (() => key?.trim() ?? ''),
    ca: file('--admin-ca-file', settings.adminCaFile),
    cert: file('--admin-cert-file', settings.adminCertFile),
    certKey: file('--admin-cert-key-file', settings.adminCertKeyFile),
    serverName: settings.adminServerName,
    insecure: settings.adminInsecureSkipVerify,
  };
  if (!(fromFile ? /^[ -~]+$/ : /^[ -~]*$/).test(access.key())) {
    throw new UsageError(
      `${fromFile ? '--admin-key-file' : 'APISIX_ADMIN_KEY'}: must hold the key alone, as one line of ASCII`,
    );
  }
  if (!access.cert !== !access.certKey)
    throw new UsageError('--admin-cert-file and --admin-cert-key-file: set both or neither');
  const { ca, cert, certKey } = access;
  if (ca) checked('--admin-ca-file: must hold PEM certificates', () => new X509Certificate(ca()));
  if (cert)
    checked('--admin-cert-file: must be PEM and match its key', () =>
      createSecureContext({ cert: cert(), key: certKey?.() }),
    );
  return access;
}
