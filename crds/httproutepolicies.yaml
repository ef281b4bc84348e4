# Generated from src/api by "make generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: httproutepolicies.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: HTTPRoutePolicy
    listKind: HTTPRoutePolicyList
    plural: httproutepolicies
    singular: httproutepolicy
    categories:
      - apisix
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Accepted
          type: string
          jsonPath: .status.ancestors[0].conditions[?(@.type=="Accepted")].status
        - name: Reason
          type: string
          jsonPath: .status.ancestors[0].conditions[?(@.type=="Accepted")].reason
        - name: Message
          type: string
          jsonPath: .status.ancestors[0].conditions[?(@.type=="Accepted")].message
          priority: 1
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          description: Gives an HTTPRoute or an Ingress a priority, and more conditions.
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
                targetRefs:
                  description: What the policy is for. Required.
                  type: array
                  items:
                    type: object
                    properties:
                      group:
                        description: The API group of the kind; empty for a Service.
                        type: string
                      kind:
                        description: HTTPRoute or Ingress. Required.
                        type: string
                      name:
                        description: Its name, in this namespace. Required.
                        type: string
                      sectionName:
                        description: "The name of one rule of an HTTPRoute. Default: all of them."
                        type: string
                priority:
                  description: Among routes with the same host and path, the highest wins. Default 0.
                  type: integer
                vars:
                  description: 'Conditions that a request must also meet, as APISIX writes them: [arg_id, "==", "1"].'
                  type: array
                  items:
                    x-kubernetes-preserve-unknown-fields: true
            status:
              description: What each controller has made of this policy.
              type: object
              properties:
                ancestors:
                  description: An entry for each Gateway or GatewayProxy that serves one of its targets.
                  type: array
                  items:
                    type: object
                    properties:
                      ancestorRef:
                        type: object
                        properties:
                          group:
                            type: string
                          kind:
                            type: string
                          namespace:
                            type: string
                          name:
                            type: string
                          sectionName:
                            type: string
                          port:
                            type: integer
                      controllerName:
                        type: string
                      conditions:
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
