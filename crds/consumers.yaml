# Generated from src/api by "make generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: consumers.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: Consumer
    listKind: ConsumerList
    plural: consumers
    singular: consumer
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
          description: A client of the APIs behind one Gateway. Its username is <namespace>_<name>.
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
                gatewayRef:
                  description: The Gateway whose APISIX knows this consumer. Required.
                  type: object
                  properties:
                    name:
                      description: Name of the Gateway. Required.
                      type: string
                    namespace:
                      description: "Its namespace. Default: this resource's."
                      type: string
                    kind:
                      description: Default Gateway, which is the only one.
                      type: string
                    group:
                      description: Default gateway.networking.k8s.io.
                      type: string
                credentials:
                  description: How it proves who it is.
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        description: "The plugin that checks it. One of: key-auth, basic-auth, jwt-auth, hmac-auth. Required."
                        type: string
                      name:
                        description: "Unique in this consumer. Default: its type."
                        type: string
                      config:
                        description: The plugin's settings for a consumer, such as key.
                        x-kubernetes-preserve-unknown-fields: true
                      secretRef:
                        description: A Secret whose keys are those settings.
                        type: object
                        properties:
                          name:
                            description: Name of the Secret. Required.
                            type: string
                          namespace:
                            description: "Namespace of the Secret. Default: this resource's."
                            type: string
                plugins:
                  description: Plugins that run on its requests.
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
