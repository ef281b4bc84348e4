# Generated from src/api by "make generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: apisixprotos.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: ApisixProto
    listKind: ApisixProtoList
    plural: apisixprotos
    singular: apisixproto
    shortNames:
      - apr
    categories:
      - apisix
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          description: A gRPC service definition for the grpc-transcode plugin.
          type: object
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              description: The desired state.
              type: object
              properties:
                ingressClassName:
                  description: The ingress class that serves this resource. Without one, every installation takes it.
                  type: string
                content:
                  description: The text of a .proto file that imports nothing.
                  type: string
                descriptorSet:
                  description: A compiled descriptor set (protoc --include_imports), in base64.
                  type: string
                configMapKeyRef:
                  description: "A ConfigMap key: .proto text under data, or a descriptor set under binaryData."
                  type: object
                  properties:
                    name:
                      description: Name of the object, in this namespace. Required.
                      type: string
                    key:
                      description: The key to read. Required.
                      type: string
            status:
              description: What the operator has made of this resource.
              type: object
              properties:
                observedGeneration:
                  description: The generation that the conditions describe.
                  type: integer
                conditions:
                  description: "Accepted: the spec is valid. Ready: the gateway holds all of it. Stalled: a person must act."
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                      status:
                        type: string
                      reason:
                        type: string
                      message:
                        type: string
                      observedGeneration:
                        type: integer
                      lastTransitionTime:
                        type: string
                        format: date-time
