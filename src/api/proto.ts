import * as z from 'zod';
import { ingressClassName, keyReference } from './fields.ts';

export const protoSpec = z
  .strictObject({
    ingressClassName,
    content: z.string().optional().describe('The text of a .proto file that imports nothing.'),
    descriptorSet: z.string().optional().describe('A compiled descriptor set (protoc --include_imports), in base64.'),
    configMapKeyRef: keyReference
      .optional()
      .describe('A ConfigMap key: .proto text under data, or a descriptor set under binaryData.'),
  })
  .refine(
    (spec) => [spec.content, spec.descriptorSet, spec.configMapKeyRef].filter(Boolean).length === 1,
    'needs exactly one of content, descriptorSet and configMapKeyRef',
  );
