import * as z from 'zod';

export const gatewayParametersSpec = z.strictObject({});
