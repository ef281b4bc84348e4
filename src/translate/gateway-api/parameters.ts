import type { ObjectRef } from '../../api/gateway-api/common.ts';
import { CLASS_ONLY_PARAMETERS, type GatewayParameters, gatewayParametersSpec } from '../../api/gateway-parameters.ts';
import { GROUP } from '../../api/kinds.ts';
import { check, describeProblem } from '../../api/problem.ts';
import type { Lookup } from '../shared/lookup.ts';

const KIND = 'ApisixGatewayParameters';

/**
 * What a `parametersRef` names, or what is wrong with it, worded to follow the name of that field. `namespace` is the
 * Gateway's; the reference of a class has its own.
 */
export function readParameters(
  ref: ObjectRef | undefined,
  level: 'class' | 'gateway',
  namespace: string,
  lookup: Pick<Lookup, 'get'>,
): { parameters: GatewayParameters } | { fault: string } {
  if (!ref) return { parameters: {} };
  if (ref.group !== GROUP || ref.kind !== KIND)
    return { fault: `must name an ${KIND}${level === 'gateway' ? ' or a GatewayProxy' : ''} of the group ${GROUP}` };
  const home = level === 'class' ? ref.namespace : namespace;
  if (!home) return { fault: `needs the namespace of the ${KIND}` };
  const [found, what] = [lookup.get(KIND, home, ref.name), `${KIND} ${home}/${ref.name}`];
  if (!found) return { fault: `${what} does not exist; create it` };
  const { data, problems } = check(gatewayParametersSpec, found.spec ?? {});
  if (!data) return { fault: `${what} is not valid: ${problems.slice(0, 3).map(describeProblem).join('; ')}` };
  const forbidden = level === 'gateway' ? CLASS_ONLY_PARAMETERS.filter((field) => field in data) : [];
  if (forbidden.length === 0) return { parameters: data };
  return {
    fault: `${what} sets ${forbidden.join(', ')}, which only the parameters of a GatewayClass may; move that there`,
  };
}
