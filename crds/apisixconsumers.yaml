# Generated from src/api by "make generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: apisixconsumers.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: ApisixConsumer
    listKind: ApisixConsumerList
    plural: apisixconsumers
    singular: apisixconsumer
    shortNames:
      - ac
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
          description: A client of your APIs, with its credentials. Its username is <namespace>_<name>.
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
                authParameter:
                  description: The credential. Leave it out for an anonymous consumer.
                  type: object
                  properties:
                    keyAuth:
                      description: A credential for the key-auth plugin.
                      type: object
                      properties:
                        value:
                          description: The credential itself.
                          type: object
                          properties:
                            key:
                              description: The API key. Required.
                              type: string
                        secretRef:
                          description: A Secret in this namespace, with keys named like the fields of value.
                          type: object
                          properties:
                            name:
                              description: Name of the Secret.
                              type: string
                    basicAuth:
                      description: A credential for the basic-auth plugin.
                      type: object
                      properties:
                        value:
                          description: The credential itself.
                          type: object
                          properties:
                            username:
                              description: The user name. Required.
                              type: string
                            password:
                              description: The password. Required.
                              type: string
                        secretRef:
                          description: A Secret in this namespace, with keys named like the fields of value.
                          type: object
                          properties:
                            name:
                              description: Name of the Secret.
                              type: string
                    jwtAuth:
                      description: A credential for the jwt-auth plugin.
                      type: object
                      properties:
                        value:
                          description: The credential itself.
                          type: object
                          properties:
                            key:
                              description: The token's key claim. Required.
                              type: string
                            secret:
                              description: The signing secret, for HS256, HS384 and HS512.
                              type: string
                            public_key:
                              description: The PEM public key, for other algorithms.
                              type: string
                            private_key:
                              description: The PEM private key. Read only by APISIX before 3.11.
                              type: string
                            algorithm:
                              description: The signing algorithm. Default HS256.
                              type: string
                            exp:
                              description: Lifetime of a token in seconds. Default 86400.
                              type: integer
                            base64_secret:
                              description: Whether secret is base64.
                              type: boolean
                            lifetime_grace_period:
                              description: Seconds of clock skew allowed.
                              type: integer
                        secretRef:
                          description: A Secret in this namespace, with keys named like the fields of value.
                          type: object
                          properties:
                            name:
                              description: Name of the Secret.
                              type: string
                    wolfRBAC:
                      description: A credential for the wolf-rbac plugin.
                      type: object
                      properties:
                        value:
                          description: The credential itself.
                          type: object
                          properties:
                            server:
                              description: URL of the wolf server.
                              type: string
                            appid:
                              description: The application id.
                              type: string
                            header_prefix:
                              description: Prefix of the headers added to requests.
                              type: string
                        secretRef:
                          description: A Secret in this namespace, with keys named like the fields of value.
                          type: object
                          properties:
                            name:
                              description: Name of the Secret.
                              type: string
                    hmacAuth:
                      description: A credential for the hmac-auth plugin.
                      type: object
                      properties:
                        value:
                          description: The credential itself.
                          type: object
                          properties:
                            key_id:
                              description: Identifies the key.
                              type: string
                            access_key:
                              description: Another spelling of key_id.
                              type: string
                            secret_key:
                              description: The signing secret. Required.
                              type: string
                            algorithm:
                              description: The signing algorithm. Read only by APISIX before 3.11.
                              type: string
                            clock_skew:
                              description: Seconds of clock skew allowed. Read only by APISIX before 3.11.
                              type: integer
                            signed_headers:
                              description: Headers that may be signed. Read only by APISIX before 3.11.
                              type: array
                              items:
                                type: string
                            keep_headers:
                              description: Pass the signature headers on. Read only by APISIX before 3.11.
                              type: boolean
                            encode_uri_params:
                              description: Sign encoded query parameters. Read only by APISIX before 3.11.
                              type: boolean
                            validate_request_body:
                              description: Check the body's digest. Read only by APISIX before 3.11.
                              type: boolean
                            max_req_body:
                              description: Largest body checked, in bytes. Read only by APISIX before 3.11.
                              type: integer
                        secretRef:
                          description: A Secret in this namespace, with keys named like the fields of value.
                          type: object
                          properties:
                            name:
                              description: Name of the Secret.
                              type: string
                    ldapAuth:
                      description: A credential for the ldap-auth plugin.
                      type: object
                      properties:
                        value:
                          description: The credential itself.
                          type: object
                          properties:
                            user_dn:
                              description: The user's DN. Required.
                              type: string
                        secretRef:
                          description: A Secret in this namespace, with keys named like the fields of value.
                          type: object
                          properties:
                            name:
                              description: Name of the Secret.
                              type: string
                credentials:
                  description: Named credentials of one method each, all valid at once. Needs APISIX 3.11.
                  type: array
                  items:
                    type: object
                    properties:
                      keyAuth:
                        description: A credential for the key-auth plugin.
                        type: object
                        properties:
                          value:
                            description: The credential itself.
                            type: object
                            properties:
                              key:
                                description: The API key. Required.
                                type: string
                          secretRef:
                            description: A Secret in this namespace, with keys named like the fields of value.
                            type: object
                            properties:
                              name:
                                description: Name of the Secret.
                                type: string
                      basicAuth:
                        description: A credential for the basic-auth plugin.
                        type: object
                        properties:
                          value:
                            description: The credential itself.
                            type: object
                            properties:
                              username:
                                description: The user name. Required.
                                type: string
                              password:
                                description: The password. Required.
                                type: string
                          secretRef:
                            description: A Secret in this namespace, with keys named like the fields of value.
                            type: object
                            properties:
                              name:
                                description: Name of the Secret.
                                type: string
                      jwtAuth:
                        description: A credential for the jwt-auth plugin.
                        type: object
                        properties:
                          value:
                            description: The credential itself.
                            type: object
                            properties:
                              key:
                                description: The token's key claim. Required.
                                type: string
                              secret:
                                description: The signing secret, for HS256, HS384 and HS512.
                                type: string
                              public_key:
                                description: The PEM public key, for other algorithms.
                                type: string
                              private_key:
                                description: The PEM private key. Read only by APISIX before 3.11.
                                type: string
                              algorithm:
                                description: The signing algorithm. Default HS256.
                                type: string
                              exp:
                                description: Lifetime of a token in seconds. Default 86400.
                                type: integer
                              base64_secret:
                                description: Whether secret is base64.
                                type: boolean
                              lifetime_grace_period:
                                description: Seconds of clock skew allowed.
                                type: integer
                          secretRef:
                            description: A Secret in this namespace, with keys named like the fields of value.
                            type: object
                            properties:
                              name:
                                description: Name of the Secret.
                                type: string
                      wolfRBAC:
                        description: A credential for the wolf-rbac plugin.
                        type: object
                        properties:
                          value:
                            description: The credential itself.
                            type: object
                            properties:
                              server:
                                description: URL of the wolf server.
                                type: string
                              appid:
                                description: The application id.
                                type: string
                              header_prefix:
                                description: Prefix of the headers added to requests.
                                type: string
                          secretRef:
                            description: A Secret in this namespace, with keys named like the fields of value.
                            type: object
                            properties:
                              name:
                                description: Name of the Secret.
                                type: string
                      hmacAuth:
                        description: A credential for the hmac-auth plugin.
                        type: object
                        properties:
                          value:
                            description: The credential itself.
                            type: object
                            properties:
                              key_id:
                                description: Identifies the key.
                                type: string
                              access_key:
                                description: Another spelling of key_id.
                                type: string
                              secret_key:
                                description: The signing secret. Required.
                                type: string
                              algorithm:
                                description: The signing algorithm. Read only by APISIX before 3.11.
                                type: string
                              clock_skew:
                                description: Seconds of clock skew allowed. Read only by APISIX before 3.11.
                                type: integer
                              signed_headers:
                                description: Headers that may be signed. Read only by APISIX before 3.11.
                                type: array
                                items:
                                  type: string
                              keep_headers:
                                description: Pass the signature headers on. Read only by APISIX before 3.11.
                                type: boolean
                              encode_uri_params:
                                description: Sign encoded query parameters. Read only by APISIX before 3.11.
                                type: boolean
                              validate_request_body:
                                description: Check the body's digest. Read only by APISIX before 3.11.
                                type: boolean
                              max_req_body:
                                description: Largest body checked, in bytes. Read only by APISIX before 3.11.
                                type: integer
                          secretRef:
                            description: A Secret in this namespace, with keys named like the fields of value.
                            type: object
                            properties:
                              name:
                                description: Name of the Secret.
                                type: string
                      ldapAuth:
                        description: A credential for the ldap-auth plugin.
                        type: object
                        properties:
                          value:
                            description: The credential itself.
                            type: object
                            properties:
                              user_dn:
                                description: The user's DN. Required.
                                type: string
                          secretRef:
                            description: A Secret in this namespace, with keys named like the fields of value.
                            type: object
                            properties:
                              name:
                                description: Name of the Secret.
                                type: string
                      name:
                        description: Name of the credential; backends see it in X-Credential-Identifier. Required.
                        type: string
                customId:
                  description: Backends see it in X-Consumer-Custom-Id.
                  type: string
                group:
                  description: The ApisixConsumerGroup, in this namespace, to join.
                  type: string
                plugins:
                  description: Plugins for this consumer's requests.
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
                ai:
                  description: What this consumer may do in the AI gateway.
                  type: object
                  properties:
                    allowedModels:
                      description: "The models that this consumer may call, by the names that clients ask for; `*` is all. Default: none."
                      type: array
                      items:
                        type: string
                    rateLimit:
                      description: Limits on this consumer, over all its keys and all models.
                      type: object
                      properties:
                        rpm:
                          description: Requests per minute.
                          type: integer
                        rpd:
                          description: Requests per day.
                          type: integer
                        tpm:
                          description: Tokens per minute, prompt and completion together.
                          type: integer
                        tpd:
                          description: Tokens per day, prompt and completion together.
                          type: integer
                        concurrency:
                          description: Requests in progress at one time.
                          type: integer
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
