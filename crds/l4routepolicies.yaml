# Generated from src/api by "make generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: l4routepolicies.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: L4RoutePolicy
    listKind: L4RoutePolicyList
    plural: l4routepolicies
    singular: l4routepolicy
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
          description: Plugins for a TCPRoute, UDPRoute or TLSRoute.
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
                        description: TCPRoute, UDPRoute or TLSRoute. Required.
                        type: string
                      name:
                        description: Its name, in this namespace. Required.
                        type: string
                      sectionName:
                        description: "The name of one rule. Default: all of them."
                        type: string
                plugins:
                  description: Stream plugins.
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        description: Name of the APISIX plugin. Required.
                        type: string
                      enable:
                        description: Whether the plugin runs. Default true.
                        type: boolean
                      config:
                        description: The plugin's settings, as APISIX documents them.
                        x-kubernetes-preserve-unknown-fields: true
                      secretRef:
                        description: A Secret in this namespace. Each key is split at its dots into a path of config, which gets the value as text.
                        type: string
                      configFrom:
                        description: Values of Secrets, each placed as text at a path of config.
                        type: array
                        items:
                          type: object
                          properties:
                            path:
                              description: 'Where the value goes in config: auth.header.Authorization, instances[0].key or headers["a.b"]. Required.'
                              type: string
                            secretKeyRef:
                              description: The Secret key that holds the value. Required.
                              type: object
                              properties:
                                name:
                                  description: Name of the object, in this namespace. Required.
                                  type: string
                                key:
                                  description: The key to read. Required.
                                  type: string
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
