import { isIP } from 'node:net';
import { unique } from '../../lib/json.ts';
import type { Listener } from '../../model/listener.ts';
import { UsageError } from '../settings.ts';

// All text here is bytes, one to a character, since nginx and PCRE compare bytes.
export const toBytes = (text: string): string => Buffer.from(text).toString('latin1');
export const fromBytes = (bytes: string): string => Buffer.from(bytes, 'latin1').toString();

export const percentDecoded = (text: string): string =>
  text.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));

/** A request as nginx hands it to APISIX's router. */
export interface Request {
  method: string;
  scheme: string;
  host: string;
  /** The one that the client dials. */
  port: number;
  /** The one that the pod gets it on, if that is known. */
  innerPort?: number;
  path: string;
  query?: string;
  /** By the name of the variable: lower case, with "_" for "-". */
  headers: Map<string, string>;
  /** As sent, in lower case. */
  headerNames: string[];
  body?: string;
  remoteAddr?: string;
}

export interface RequestFlags {
  request?: string;
  header?: string[];
  data?: string;
  remoteAddr?: string;
}

function normalPath(raw: string): string {
  if (/%(?![\da-f]{2})|%00/i.test(raw)) throw new UsageError('URL: has a bad "%" escape, to which APISIX answers 400');
  const parts = percentDecoded(raw).split('/');
  const kept: string[] = [];
  for (const part of parts) {
    if (part === '..' && kept.pop() === undefined)
      throw new UsageError('URL: leads above "/", to which APISIX answers 400');
    if (part !== '' && part !== '.' && part !== '..') kept.push(part);
  }
  return `/${kept.join('/')}${kept.length > 0 && /^\.{0,2}$/.test(parts.at(-1) ?? '') ? '/' : ''}`;
}

function readHeaders(lines: string[]): Map<string, string> {
  const headers = new Map<string, string>();
  for (const line of lines) {
    const [, given, text = ''] = /^([\w-]+):([^\r\n]*)$/.exec(line) ?? [];
    if (!given) throw new UsageError('--header: must be like "Name: value"');
    const name = given.toLowerCase().replaceAll('-', '_');
    const value = toBytes(text.trim());
    const earlier = headers.get(name);
    headers.set(name, earlier === undefined ? value : `${earlier}${name === 'cookie' ? ';' : ','} ${value}`);
  }
  return headers;
}

/** Takes what curl takes. The URL is not tidied first, as odd paths are what people ask about. */
export function requestOf(url: string, { request, header = [], data, remoteAddr }: RequestFlags): Request {
  const [, scheme = 'http', authority = '', path = '', query] =
    /^(?:([a-z]+):\/\/)?(?:[^/?#@]*@)?([^/?#]*)([^?#]*)(?:\?([^#]*))?/i.exec(toBytes(url)) ?? [];
  if (!/^(http|ws)s?$/i.test(scheme)) throw new UsageError('URL: must start with http:// or https://');
  const method = (request ?? (data === undefined ? 'GET' : 'POST')).toUpperCase();
  if (!/^[A-Z_-]+$/.test(method)) throw new UsageError('--request: must be a method, such as POST');
  if (remoteAddr !== undefined && !isIP(remoteAddr)) throw new UsageError('--remote-addr: must be an IP address');

  const headers = readHeaders(header);
  if (!headers.has('host')) headers.set('host', authority);
  if (data !== undefined && !headers.has('content_type'))
    headers.set('content_type', 'application/x-www-form-urlencoded');
  const host = /^(\[[\da-f:.]+\]|[\w.-]+?)\.?(?::\d*)?$/i.exec(headers.get('host') ?? '')?.[1]?.toLowerCase();
  if (!host) throw new UsageError('URL: needs a host in ASCII, as in http://example.com/path');
  const secure = /s$/i.test(scheme);
  return {
    method,
    scheme: secure ? 'https' : 'http',
    host,
    port: Number(/:(\d+)$/.exec(authority)?.[1] ?? (secure ? 443 : 80)),
    path: normalPath(path),
    query,
    headers,
    headerNames: ['host', ...header.map((line) => line.slice(0, line.indexOf(':')).toLowerCase())],
    body: data,
    remoteAddr,
  };
}

/** The request once a Gateway's Service has passed it on. */
export function arriving(request: Request, listeners: Listener[] | undefined): Request {
  if (!listeners) return request;
  const listener = listeners.find(({ type, port }) => type === request.scheme && port === request.port);
  if (listener) return { ...request, innerPort: listener.innerPort };
  const web = listeners.filter(({ type }) => type === 'http' || type === 'https');
  const ports = unique(web.map(({ type, port }) => `${type} on port ${port}`)).join(', ') || 'no HTTP';
  throw new UsageError(`URL: the Gateway has no ${request.scheme} listener on port ${request.port}; it takes ${ports}`);
}
