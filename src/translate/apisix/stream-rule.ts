import { streamMatch, streamRule } from '../../api/route.ts';
import { asObject } from '../../lib/json.ts';
import { plainHost } from '../../model/match.ts';
import { markedId } from '../../model/names.ts';
import { resolveBackend } from '../shared/backend.ts';
import type { Scope } from '../shared/scope.ts';
import { draftPlugins, translatePlugins } from './plugins.ts';

function checkListened(scope: Scope, port: number): void {
  const { streamPorts } = scope.options;
  if (!streamPorts || (port ? streamPorts.includes(port) : streamPorts.length > 0)) return;
  const state = streamPorts.length > 0 ? `listens only on ${streamPorts.join(', ')}` : 'is off';
  scope.report('InvalidSpec', `the gateway's stream proxy ${state}; open the port there, and add it to --stream-ports`);
}

export function translateStreamRule(scope: Scope, input: unknown, part: string): void {
  const { namespace, name } = scope.metadata;
  const id = markedId(scope.options, namespace, name, part);
  const rule = scope.parse(streamRule, input);
  const match = streamMatch.safeParse(asObject(input).match).data;
  const plugins = rule ? translatePlugins(scope.at('plugins'), rule.plugins) : draftPlugins(asObject(input).plugins);
  const sni = match?.host ? plainHost(match.host) : undefined;
  const upstream = rule && resolveBackend(scope.at('backend'), rule.backend, { protocol: rule.protocol }).id;
  if (match) {
    checkListened(scope.at('match', 'ingressPort'), match.ingressPort);
    if (match.ingressPort === 0) {
      const risk = 'is any port, and APISIX may prefer this rule to one that names the port; name the port';
      scope.at('match', 'ingressPort').warn(risk);
    }
    // APISIX does not match by transport, so TCP and UDP rules on one port can only share a route.
    const ref = scope.result.upstreamRefs.get(upstream ?? '');
    const destination = ref && JSON.stringify([{ ...ref, protocol: undefined }, plugins]);
    const what = `port ${match.ingressPort}${sni ? ` for ${sni}` : ''}, whether TCP or UDP,`;
    if (!scope.at('match').claim(`stream ${match.ingressPort} ${sni}`, what, destination)) return;
  }
  const backends = upstream ? [{ upstream, weight: 1 }] : [];
  scope.emit({ kind: 'streamRoute', id, port: match?.ingressPort || undefined, serverName: sni, backends, plugins });
}
