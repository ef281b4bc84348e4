# Generated from src/api by "make generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: apisixclusterconfigs.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Cluster
  names:
    kind: ApisixClusterConfig
    listKind: ApisixClusterConfigList
    plural: apisixclusterconfigs
    singular: apisixclusterconfig
    shortNames:
      - acc
    categories:
      - apisix
  versions:
    - name: v2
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
          description: Monitoring of the whole gateway. Only the one named default is used.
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
                monitoring:
                  description: Monitoring of the whole gateway.
                  type: object
                  properties:
                    prometheus:
                      description: The prometheus plugin, for all routes.
                      type: object
                      properties:
                        enable:
                          description: Whether to collect metrics.
                          type: boolean
                        prefer_name:
                          description: Label metrics with route names rather than ids.
                          type: boolean
                    skywalking:
                      description: The skywalking plugin, for all routes.
                      type: object
                      properties:
                        enable:
                          description: Whether to trace.
                          type: boolean
                        sampleRatio:
                          description: Share of requests traced.
                          type: number
                admin:
                  description: "Not used: the operator's own settings choose the gateway."
                  type: object
                  properties:
                    baseURL:
                      description: "Not used: set --admin-url."
                      type: string
                    adminKey:
                      description: "Not used: set APISIX_ADMIN_KEY."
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
