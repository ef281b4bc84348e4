# Generated from src/api by "make generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: apisixroutes.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: ApisixRoute
    listKind: ApisixRouteList
    plural: apisixroutes
    singular: apisixroute
    shortNames:
      - ar
    categories:
      - apisix
  versions:
    - name: v2
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Hosts
          type: string
          jsonPath: .spec.http[].match.hosts
        - name: URIs
          type: string
          jsonPath: .spec.http[].match.paths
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
          description: Sends matching requests and connections to Services.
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
                http:
                  description: HTTP rules; each becomes one APISIX route.
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        description: Name of the rule, unique in its list. Required.
                        type: string
                      priority:
                        description: Among rules with the same host and path, the highest wins. Default 0.
                        type: integer
                      timeout:
                        description: Timeouts towards the backend; they override the ApisixUpstream's.
                        type: object
                        properties:
                          connect:
                            description: Time to connect, such as 500ms or 5s. Default 60s.
                            x-kubernetes-int-or-string: true
                          send:
                            description: Longest pause while sending the request. Default 60s.
                            x-kubernetes-int-or-string: true
                          read:
                            description: Longest pause while reading the response. Default 60s.
                            x-kubernetes-int-or-string: true
                      match:
                        description: Which requests the rule takes. Required.
                        type: object
                        properties:
                          paths:
                            description: Exact paths, or prefixes that end in *. Required.
                            type: array
                            items:
                              type: string
                          hosts:
                            description: "Hosts; *.example.com matches any depth. Default: all."
                            type: array
                            items:
                              type: string
                          methods:
                            description: "HTTP methods. Default: all."
                            type: array
                            items:
                              description: "One of: GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS, CONNECT, TRACE, PURGE."
                              type: string
                          remoteAddrs:
                            description: "Client addresses or ranges. Default: all."
                            type: array
                            items:
                              type: string
                          exprs:
                            description: Conditions, all of which must hold.
                            type: array
                            items:
                              type: object
                              properties:
                                subject:
                                  description: What is compared. Required.
                                  type: object
                                  properties:
                                    scope:
                                      description: "The part of the request. One of: Header, Query, Cookie, Path, Variable, Body. Required."
                                      type: string
                                    name:
                                      description: Which header, parameter, cookie, variable or body field.
                                      type: string
                                op:
                                  description: "The comparison. One of: Equal, NotEqual, GreaterThan, GreaterThanEqual, LessThan, LessThanEqual, RegexMatch, RegexNotMatch, RegexMatchCaseInsensitive, RegexNotMatchCaseInsensitive, In, NotIn. Required."
                                  type: string
                                value:
                                  description: The value or pattern, for every op but In and NotIn.
                                  type: string
                                set:
                                  description: The values for In and NotIn.
                                  type: array
                                  items:
                                    type: string
                          filter_func:
                            description: A Lua function(vars) that must return true.
                            type: string
                      backends:
                        description: Services that answer.
                        type: array
                        items:
                          type: object
                          properties:
                            serviceName:
                              description: Name of the Service. Required.
                              type: string
                            servicePort:
                              description: Number or name of a port of the Service. Required.
                              x-kubernetes-int-or-string: true
                            namespace:
                              description: Namespace of the Service, which needs a ReferenceGrant there.
                              type: string
                            resolveGranularity:
                              description: "Send to Pod addresses (endpoint, the default) or to the cluster IP (service). One of: endpoint, service."
                              type: string
                            subset:
                              description: A subset of the ApisixUpstream that has the Service's name.
                              type: string
                            weight:
                              description: Share of the traffic; 0 gets none. Default 100.
                              type: integer
                      upstreams:
                        description: ApisixUpstreams with externalNodes or discovery that answer.
                        type: array
                        items:
                          type: object
                          properties:
                            name:
                              description: Name of the ApisixUpstream. Required.
                              type: string
                            weight:
                              description: Share of the traffic; 0 gets none. Default 100.
                              type: integer
                      websocket:
                        description: "Allow WebSocket. Default: on if a port's appProtocol asks for it."
                        type: boolean
                      plugin_config_name:
                        description: An ApisixPluginConfig whose plugins the rule also runs.
                        type: string
                      plugin_config_namespace:
                        description: "Its namespace. Default: this resource's."
                        type: string
                      plugins:
                        description: Plugins of this rule.
                        type: array
                        items:
                          type: object
                          properties:
                            name:
                              description: Name of the APISIX plugin. Required.
                              type: string
                            enable:
                              description: Whether the plugin runs.
                              type: boolean
                              default: true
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
                            protoRef:
                              description: "For grpc-transcode: the ApisixProto, in this namespace, that sets proto_id."
                              type: string
                      authentication:
                        description: Requires requests to come from a consumer.
                        type: object
                        properties:
                          enable:
                            description: Whether requests must authenticate. Required.
                            type: boolean
                          type:
                            description: "The method. Default basicAuth. One of: basicAuth, keyAuth, jwtAuth, hmacAuth, ldapAuth, wolfRBAC."
                            type: string
                          keyAuth:
                            description: Settings for type keyAuth.
                            type: object
                            properties:
                              header:
                                description: Header that holds the key.
                                type: string
                          jwtAuth:
                            description: Settings for type jwtAuth.
                            type: object
                            properties:
                              header:
                                description: Header that holds the token.
                                type: string
                              query:
                                description: Query parameter that holds the token.
                                type: string
                              cookie:
                                description: Cookie that holds the token.
                                type: string
                          ldapAuth:
                            description: Settings for type ldapAuth.
                            type: object
                            properties:
                              base_dn:
                                description: Base DN of the users.
                                type: string
                              ldap_uri:
                                description: Address of the LDAP server.
                                type: string
                              use_tls:
                                description: Whether to connect with TLS.
                                type: boolean
                              uid:
                                description: Attribute that holds the user name.
                                type: string
                stream:
                  description: TCP and UDP rules; each becomes one APISIX stream route.
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        description: Name of the rule, unique in its list. Required.
                        type: string
                      protocol:
                        description: "The transport. One of: TCP, UDP. Required."
                        type: string
                      match:
                        description: Which connections the rule takes. Required.
                        type: object
                        properties:
                          ingressPort:
                            description: A port that the gateway's stream proxy listens on; 0 is any. Required.
                            type: integer
                          host:
                            description: The TLS server name (SNI).
                            type: string
                      backend:
                        description: The Service that answers. Required.
                        type: object
                        properties:
                          serviceName:
                            description: Name of the Service. Required.
                            type: string
                          servicePort:
                            description: Number or name of a port of the Service. Required.
                            x-kubernetes-int-or-string: true
                          namespace:
                            description: Namespace of the Service, which needs a ReferenceGrant there.
                            type: string
                          resolveGranularity:
                            description: "Send to Pod addresses (endpoint, the default) or to the cluster IP (service). One of: endpoint, service."
                            type: string
                          subset:
                            description: A subset of the ApisixUpstream that has the Service's name.
                            type: string
                          weight:
                            description: Has no effect on a sole backend.
                            type: integer
                      plugins:
                        description: Stream plugins of this rule.
                        type: array
                        items:
                          type: object
                          properties:
                            name:
                              description: Name of the APISIX plugin. Required.
                              type: string
                            enable:
                              description: Whether the plugin runs.
                              type: boolean
                              default: true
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
                            protoRef:
                              description: "For grpc-transcode: the ApisixProto, in this namespace, that sets proto_id."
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
