import { randomUUID } from 'node:crypto';
import { AdminClient } from './admin-client.ts';
import { type Certificate, makeCa, makeCertificate } from './certificates.ts';
import { freePort, LOOPBACK } from './network.ts';

/** `standalone` is stock APISIX without etcd, and `module` is the same with our Lua module. */
export const GATEWAY_MODES = ['etcd', 'standalone', 'module'] as const;
export type GatewayMode = (typeof GATEWAY_MODES)[number];

const USUAL_PORTS = {
  http: 9080,
  https: 9443,
  admin: 9180,
  status: 7085,
  control: 9090,
  prometheus: 9091,
  tcp: 9100,
  tls: 9101,
  udp: 9200,
};
/** Gateways of one run share a key, as the pods of one installation do. */
const SHARED_KEY = randomUUID();

export interface GatewayOptions {
  mode?: GatewayMode;
  /** With an address of its own a gateway has APISIX's usual ports; without, free ones on 127.0.0.1. */
  address?: string;
  /** Turns the stream proxy on, at the ports `tcp`, `tls` and `udp`. */
  stream?: boolean;
  /** Loads the working tree's Lua module, with its nginx snippets, in any mode. */
  module?: boolean;
  adminKey?: string;
  /** Serves the Admin API over TLS; `mutual` also demands a client certificate. */
  adminTls?: 'server' | 'mutual';
  /** Laid over APISIX's config.yaml: maps merge, all else replaces. The stand-in reads only its plugin lists. */
  config?: Record<string, any>;
  /** For the variables that `config` refers to. */
  env?: Record<string, string>;
}

/** Where a gateway is and how to get in. */
export interface GatewaySite {
  mode: GatewayMode;
  address: string;
  ports: typeof USUAL_PORTS;
  /** Without /apisix/admin. */
  adminUrl: string;
  adminKey: string;
  adminTls?: { ca: Certificate; server: Certificate; client?: Certificate };
  admin: AdminClient;
}

interface Interruptible {
  stop(): Promise<unknown>;
  start(): Promise<void>;
  /** Takes connections but answers nothing, until thawed. */
  freeze(): void;
  thaw(): void;
}

export interface Gateway extends GatewaySite, Interruptible {
  kind: 'apisix' | 'stand-in';
  /** Only in etcd mode. */
  etcd?: Interruptible & { empty(): Promise<void> };
  /** Only a stand-in with the module has it: the size of its store in bytes, or with none the size at its start. */
  resizeStore?(bytes?: number): void;
  restart(): Promise<void>;
  log(): string;
  close(): Promise<void>;
}

export const hasModule = ({ mode, module }: GatewayOptions): boolean => module ?? mode === 'module';

export async function planSite(options: GatewayOptions): Promise<GatewaySite> {
  const { mode = 'etcd', address = LOOPBACK, adminKey = SHARED_KEY } = options;
  const ports = { ...USUAL_PORTS };
  if (!options.address) for (const name of Object.keys(ports)) ports[name as keyof typeof ports] = await freePort();
  const adminTls = options.adminTls && (await makeAdminCertificates(address, options.adminTls === 'mutual'));
  const adminUrl = `${adminTls ? 'https' : 'http'}://${address}:${ports.admin}`;
  const admin = new AdminClient(adminUrl, adminKey, mode, adminTls && { ca: adminTls.ca.cert, ...adminTls.client });
  return { mode, address, ports, adminUrl, adminKey, adminTls, admin };
}

async function makeAdminCertificates(address: string, mutual: boolean): Promise<GatewaySite['adminTls']> {
  const ca = await makeCa('Admin API CA');
  const server = await makeCertificate([address, 'localhost'], { ca });
  return { ca, server, client: mutual ? await makeCertificate(['operator'], { ca }) : undefined };
}
