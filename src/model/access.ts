import type { JsonObject } from '../lib/json.ts';

export type AuthMethod = 'keyAuth' | 'basicAuth' | 'jwtAuth' | 'wolfRBAC' | 'hmacAuth' | 'ldapAuth';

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
  csrf?: { key?: string };
  addresses?: { allow?: string[]; deny?: string[] };
  methods?: { allow?: string[]; deny?: string[] };
}
