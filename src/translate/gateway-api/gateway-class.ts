import { readGatewayClass } from '../../api/gateway-api/gateway.ts';
import type { Resource } from '../../api/objects.ts';
import type { Scope } from '../shared/scope.ts';
import { readParameters } from './parameters.ts';
import { refusalIn } from './verdicts.ts';

export function translateGatewayClass(root: Scope, gatewayClass: Resource): void {
  const spec = root.unitAt('spec').accept(readGatewayClass(gatewayClass));
  const read = readParameters(spec?.parametersRef, 'class', '', root.lookup);
  if ('fault' in read) root.at('spec', 'parametersRef').report('InvalidParameters', read.fault);
  root.result.verdict = { refusal: refusalIn(root.result.problems) };
}
