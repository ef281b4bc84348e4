import type { JsonObject } from '../lib/json.ts';

export type AuthMethod = 'keyAuth' | 'basicAuth' | 'jwtAuth' | 'wolfRBAC' | 'hmacAuth' | 'ldapAuth';

/** A backend that is asked about each request, by Envoy's protocols for external authorization. */
export interface Authorizer {
  /** The id of its upstream. */
  upstream: string;
  protocol: 'http' | 'grpc';
  /** Over HTTP, it goes before the request's path. */
  pathPrefix?: string;
  /** Copied from the request to it, and from its consent to the backend. Absent for all. */
  requestHeaders?: string[];
  backendHeaders?: string[];
  /** It gets the request's body, and a longer one is refused. */
  bodyBytes?: number;
}

/** Who may use a route. In a draft, a part that is there but empty was asked for and could not be read. */
export interface Access {
  /** The request must come from a consumer. */
  authentication?: { method?: AuthMethod; settings?: JsonObject };
  /** Another service is asked about each request. */
  externalAuth?: {
    url?: string;
    verify?: boolean;
    /** Copied from the request to that service, from its consent to the backend, and from its refusal to the client. */
    requestHeaders?: string[];
    backendHeaders?: string[];
    clientHeaders?: string[];
  };
  /** All must consent. With `afterEdits` they see the request's headers as the filters leave them. */
  authorizers?: { services?: Authorizer[]; afterEdits?: boolean };
  csrf?: { key?: string };
  addresses?: { allow?: string[]; deny?: string[] };
  methods?: { allow?: string[]; deny?: string[] };
}
