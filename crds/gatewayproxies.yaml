# Generated from src/api by "make generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: gatewayproxies.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: GatewayProxy
    listKind: GatewayProxyList
    plural: gatewayproxies
    singular: gatewayproxy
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
          description: An APISIX of your own, for the Gateways and IngressClasses that name it.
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
                provider:
                  description: The APISIX. Required.
                  type: object
                  properties:
                    type:
                      description: "How the APISIX is configured. One of: ControlPlane. Required."
                      type: string
                    controlPlane:
                      description: Its Admin API. Required.
                      type: object
                      properties:
                        mode:
                          description: "Not needed: the APISIX is asked. One of: apisix, apisix-standalone."
                          type: string
                        endpoints:
                          description: URLs of the Admin API. Each is written to.
                          type: array
                          items:
                            type: string
                        service:
                          description: The Service of the Admin API, whose pods are reached by plain HTTP.
                          type: object
                          properties:
                            name:
                              description: Name of the Service, in this namespace. Required.
                              type: string
                            port:
                              description: "Default: the port named admin or numbered 9180, else the first."
                              type: integer
                        tlsVerify:
                          description: Whether to verify the Admin API's certificate. Default true.
                          type: boolean
                        auth:
                          description: How the operator proves who it is. Required.
                          type: object
                          properties:
                            type:
                              description: "The method. One of: AdminKey. Required."
                              type: string
                            adminKey:
                              description: The admin key. Required.
                              type: object
                              properties:
                                value:
                                  description: The key itself.
                                  type: string
                                valueFrom:
                                  description: Where the key is kept.
                                  type: object
                                  properties:
                                    secretKeyRef:
                                      description: The Secret key that holds it. Required.
                                      type: object
                                      properties:
                                        name:
                                          description: Name of the object, in this namespace. Required.
                                          type: string
                                        key:
                                          description: The key to read. Required.
                                          type: string
                plugins:
                  description: Plugins that run on every request.
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        description: Name of the APISIX plugin. Required.
                        type: string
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
                      enabled:
                        description: Whether the plugin runs. Default false.
                        type: boolean
                pluginMetadata:
                  description: The metadata of each plugin, by its name.
                  type: object
                  additionalProperties:
                    x-kubernetes-preserve-unknown-fields: true
                statusAddress:
                  description: The addresses that Gateways and Ingresses show.
                  type: array
                  items:
                    type: string
                publishService:
                  description: "Without statusAddress: the Service whose addresses they show, as name or namespace/name."
                  type: string
