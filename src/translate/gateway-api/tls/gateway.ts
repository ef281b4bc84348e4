import type { Resource } from '../../../api/objects.ts';
import type { Scope } from '../../shared/scope.ts';

export function checkGatewayTls(_scope: Scope, _gateway: Resource): void {}
