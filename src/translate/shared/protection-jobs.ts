import { admitsEveryone, type Job } from '../../api/foreign-annotations.ts';
import { ANNOTATION_PREFIX } from '../../api/trim.ts';
import { asArray, asObject } from '../../lib/json.ts';
import type { Access } from '../../model/access.ts';
import { authenticates, CLIENT_ADDRESSES } from '../../model/protection.ts';

/** What a rule has of its own: the names of its protections, and the lists of its ip-restriction. */
export interface Defences {
  names: string[];
  addresses?: unknown;
}

interface JobRow {
  what: string;
  /** The part of a draft that says so. Default: authentication. */
  part?: keyof Access;
  /** Absent where nothing on a rule can do it. */
  isDone?(defences: Defences): boolean;
  /** How to do it here. On an Ingress, the annotation if there is one. */
  cure: string;
  annotation?: string;
}

const has =
  (pattern: RegExp) =>
  ({ names }: Defences): boolean =>
    names.some((name) => pattern.test(name));

function hasAllowlist({ names, addresses }: Defences): boolean {
  const { whitelist, blacklist } = asObject(addresses);
  const limits = whitelist ? !admitsEveryone(asArray(whitelist).join()) : !blacklist;
  return names.includes(CLIENT_ADDRESSES) || (names.includes('ip-restriction') && limits);
}

export const JOBS: Record<Job, JobRow> = {
  authentication: {
    what: 'authentication',
    isDone: ({ names }) => names.some(authenticates),
    cure: 'give the rule authentication, or a plugin such as forward-auth',
    annotation: `${ANNOTATION_PREFIX}auth-uri or ${ANNOTATION_PREFIX}auth-type`,
  },
  allowlist: {
    what: 'a list of allowed addresses',
    part: 'addresses',
    isDone: hasAllowlist,
    cure: 'give the rule the plugin ip-restriction with a whitelist',
    annotation: `${ANNOTATION_PREFIX}allowlist-source-range`,
  },
  blocklist: {
    what: 'a list of refused addresses',
    part: 'addresses',
    isDone: (defences) => hasAllowlist(defences) || Boolean(asObject(defences.addresses).blacklist),
    cure: 'give the rule the plugin ip-restriction',
    annotation: `${ANNOTATION_PREFIX}blocklist-source-range`,
  },
  methods: {
    what: 'a limit on methods',
    part: 'methods',
    isDone: has(/^(methods|fault-injection|workflow)$/),
    cure: 'give the rule match.methods',
    annotation: `${ANNOTATION_PREFIX}http-allow-methods`,
  },
  csrf: { what: 'CSRF protection', part: 'csrf', isDone: has(/^csrf$/), cure: 'give the rule the plugin csrf' },
  refusal: {
    what: 'some requests to be refused',
    isDone: has(/^(uri-blocker|fault-injection|workflow|(ua|referer)-restriction)$/),
    cure: 'refuse them with a plugin such as uri-blocker, in an ApisixPluginConfig',
  },
  firewall: {
    what: 'a web application firewall',
    isDone: has(/waf/),
    cure: 'use a plugin such as chaitin-waf, in an ApisixPluginConfig',
  },
  clientCertificates: {
    what: 'client certificates',
    cure: 'ask for them with client of an ApisixTls, then remove the annotation',
  },
  passthrough: {
    what: 'TLS to reach the backend, which may check certificates',
    cure: 'use a stream rule on a port of its own, or remove the annotation',
  },
  backendVerification: {
    what: "a check of the backend's certificate",
    cure: 'APISIX makes none, so remove the annotation',
  },
};
