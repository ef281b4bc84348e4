import { readGatewayClass } from '../../api/gateway-api/gateway.ts';
import type { Resource } from '../../api/objects.ts';
import type { Scope } from '../shared/scope.ts';
import { refusalIn } from './verdicts.ts';

export function translateGatewayClass(root: Scope, gatewayClass: Resource): void {
  root.at('spec').accept(readGatewayClass(gatewayClass));
  root.result.verdict = { refusal: refusalIn(root.result.problems) };
}
