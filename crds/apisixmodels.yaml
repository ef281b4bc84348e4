# Generated from src/api by "make generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: apisixmodels.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: ApisixModel
    listKind: ApisixModelList
    plural: apisixmodels
    singular: apisixmodel
    shortNames:
      - amod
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
          description: A language model that the AI gateway serves.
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
                  description: The ingress class whose AI gateway serves this model.
                  type: string
                name:
                  description: "The name that clients ask for. Default: `metadata.name`."
                  type: string
                baseURL:
                  description: The provider's API, up to but not including `/chat/completions`, `/responses` or `/messages`. Required.
                  type: string
                keys:
                  description: Provider keys. Required.
                  type: array
                  items:
                    type: object
                    properties:
                      secretKeyRef:
                        description: Where the key is kept. Required.
                        type: object
                        properties:
                          name:
                            description: A Secret in the model's namespace. Required.
                            type: string
                          key:
                            description: The entry of that Secret that holds the provider key. Required.
                            type: string
                keyHeader:
                  description: "Where a key is sent. Default: `x-api-key` for `/messages`, else `authorization`, as a Bearer token. One of: authorization, x-api-key."
                  type: string
                models:
                  description: Provider models that answer for this name. Required.
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        description: The provider's name for the model. Required.
                        type: string
                      limits:
                        description: "What each key may use of this model. All limits must hold. Default: none."
                        type: object
                        properties:
                          minute:
                            description: Requests per minute.
                            type: integer
                          hour:
                            description: Requests per hour.
                            type: integer
                          day:
                            description: Requests per day.
                            type: integer
                          month:
                            description: Requests per 30 days.
                            type: integer
                          custom:
                            description: Limits over windows of other lengths.
                            type: array
                            items:
                              type: object
                              properties:
                                seconds:
                                  description: The length of the window. Required.
                                  type: integer
                                requests:
                                  description: Requests allowed in that time. Required.
                                  type: integer
                keyStrategy:
                  description: "Which key is tried first. Default: `ordered`. One of: ordered, round-robin, random."
                  type: string
                modelStrategy:
                  description: "Which provider model is tried first. Default: `ordered`. One of: ordered, round-robin, random."
                  type: string
                borrowing:
                  description: "When no pair has room, let a full window borrow from the next longer one. Default: false."
                  type: boolean
                frozen:
                  description: Pairs of key and provider model that are not to be used.
                  type: array
                  items:
                    type: object
                    properties:
                      secretKeyRef:
                        description: "One of `keys`. Default: every key."
                        type: object
                        properties:
                          name:
                            description: A Secret in the model's namespace. Required.
                            type: string
                          key:
                            description: The entry of that Secret that holds the provider key. Required.
                            type: string
                      model:
                        description: "The name of one of `models`. Default: every model."
                        type: string
                      until:
                        description: "When the freeze ends, in RFC 3339. Default: never."
                        type: string
                streamUsage:
                  description: "Ask for token usage in streams. Turn off if the provider rejects `stream_options`. Default: true."
                  type: boolean
                rateLimit:
                  description: Limits on this model as a whole, over all consumers.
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
