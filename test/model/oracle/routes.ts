import { isDeepStrictEqual } from 'node:util';
import { type Rule, rulesFor, rulesOf } from '../precedence.ts';
import type { Request } from '../router.ts';
import { type Backend, externalBackend, serviceBackend, sharesOf } from './backends.ts';
import { failedIf, type Reading, type Unit, worst } from './reading.ts';

// By docs/routing.md and docs/ingress.md, with the ids of docs/gateways.md.

export type RouteUnit = Unit & { rule: Rule };

export const requestFor = ({ hosts, paths, exprs }: Rule): Request[] =>
  paths.map((path) => ({
    host: hosts[0] as string,
    path: path.replace('*', 'x'),
    method: 'GET',
    headers: Object.fromEntries(exprs.map(({ subject, value }) => [subject.name, value])),
  }));

function withBackends(unit: Unit, backends: Backend[]): Unit {
  return {
    ...unit,
    health: worst(unit.health, ...backends.map(({ health }) => health)),
    flawed: unit.flawed || backends.some(({ missing }) => missing),
    upstreams: backends.map(({ source }) => source),
    body: { ...unit.body, backends: sharesOf(backends.map(({ upstream }) => [upstream, 1])) },
  };
}

function ingressUnit(reading: Reading, { owner, entry, hosts, paths }: Rule): Unit {
  const annotation = (name: string) => owner.metadata.annotations?.[`k8s.apisix.apache.org/${name}`];
  const retries = Number(annotation('upstream-retries'));
  const { name, port } = entry.backend.service;
  const backend = serviceBackend(reading, { serviceName: name, servicePort: port.number }, retries ? { retries } : {});
  const body = { hosts, uris: paths, plugins: annotation('auth-type') ? { 'key-auth': {} } : {} };
  return withBackends({ owner, type: 'routes', health: 'good', body }, [backend]);
}

function httpUnit(reading: Reading, rule: Rule, all: Rule[]): Unit {
  const { owner, entry, hosts, paths, exprs } = rule;
  const name = `default_${owner.metadata.name}_${entry.name}`;
  const { health, plugins } = reading.plugins(entry.plugins);
  const config = entry.plugin_config_name;
  const equal = all.filter((one) => isDeepStrictEqual([one.hosts, one.paths, one.exprs], [hosts, paths, exprs]));
  // No drawn pattern is valid.
  const faulty = exprs.some(({ op }) => op !== 'Equal') || (config && !reading.has('ApisixPluginConfig', config));
  const unit: Unit = {
    owner,
    type: 'routes',
    key: `routes/apisix_ar_${name}`,
    health: worst(health, failedIf(faulty)),
    flawed: requestFor(rule).every((request) => !rulesFor(equal, request).includes(rule)),
    body: {
      name,
      hosts,
      uris: paths,
      vars: exprs.length > 0 ? exprs.map(({ subject, value }) => [`http_${subject.name}`, '==', value]) : undefined,
      plugins: { ...plugins, ...(entry.authentication && { 'key-auth': {} }) },
      plugin_config_id: config && `apisix_apc_default_${config}`,
    },
  };
  return withBackends(unit, [
    ...entry.backends.map((one: any) => serviceBackend(reading, one)),
    ...(entry.upstreams ?? []).map((one: any) => externalBackend(reading, one)),
  ]);
}

export function routeUnits(reading: Reading): RouteUnit[] {
  const all = reading.ours('ApisixRoute', 'Ingress').flatMap(rulesOf);
  return all.map((rule) => ({
    ...(rule.owner.kind === 'Ingress' ? ingressUnit(reading, rule) : httpUnit(reading, rule, all)),
    rule,
  }));
}

export function streamUnits(reading: Reading): Unit[] {
  const all = reading
    .ours('ApisixRoute')
    .filter(({ spec }) => Array.isArray(spec.http))
    .flatMap((owner) => (owner.spec.stream ?? []).map((entry: any) => ({ owner, entry })));
  return all.map(({ owner, entry }) => {
    const holder = all.find((one) => one.entry.match.ingressPort === entry.match.ingressPort);
    const { health, plugins } = reading.plugins(entry.plugins);
    const key = `stream_routes/apisix-operator_apisix_default_${owner.metadata.name}_${entry.name}`;
    const body = { server_port: entry.match.ingressPort, plugins };
    const unit = withBackends({ owner, type: 'stream_routes', key, health, body }, [
      serviceBackend(reading, entry.backend),
    ]);
    if (holder.entry === entry) return unit;
    // Rules that are alike may share a port, and the docs do not say which of them is stored.
    const gist = ({ backend: { servicePort, ...backend }, plugins }: any) => [backend, plugins];
    const shares = isDeepStrictEqual(gist(holder.entry), gist(entry));
    return shares ? { ...unit, health: worst(unit.health, 'unsure') } : { ...unit, flawed: true, body: undefined };
  });
}
