# Generated from src/api by "make generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: pluginconfigs.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: PluginConfig
    listKind: PluginConfigList
    plural: pluginconfigs
    singular: pluginconfig
    categories:
      - apisix
  versions:
    - name: v1alpha1
      served: true
      storage: true
      additionalPrinterColumns:
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          description: Plugins for the ExtensionRef filter of an HTTPRoute or a GRPCRoute.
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
                plugins:
                  description: The plugins. Required.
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
