/** Why a gateway does not hold what was asked of it at one id. One that holds it has no outcome to tell. */
export interface Outcome {
  reason: string;
  message: string;
}

/** The reason while no pod of a data plane can be written. */
export const GATEWAY_UNAVAILABLE = 'GatewayUnavailable';
