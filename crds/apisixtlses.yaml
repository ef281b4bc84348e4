# Generated from src/api by "make generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: apisixtlses.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: ApisixTls
    listKind: ApisixTlsList
    plural: apisixtlses
    singular: apisixtls
    shortNames:
      - atls
    categories:
      - apisix
  versions:
    - name: v2
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: SNIs
          type: string
          jsonPath: .spec.hosts
        - name: Secret Name
          type: string
          jsonPath: .spec.secret.name
        - name: Secret Namespace
          type: string
          jsonPath: .spec.secret.namespace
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
          description: Serves a certificate for some hosts.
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
                hosts:
                  description: Server names. A wildcard covers one label; "*" makes this the default certificate. Required.
                  type: array
                  items:
                    type: string
                secret:
                  description: "The certificate and key: tls.crt and tls.key, or cert and key. Required."
                  type: object
                  properties:
                    name:
                      description: Name of the Secret. Required.
                      type: string
                    namespace:
                      description: "Namespace of the Secret. Default: this resource's."
                      type: string
                additionalSecrets:
                  description: More certificates for the same hosts, such as an ECDSA one beside an RSA one.
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        description: Name of the Secret. Required.
                        type: string
                      namespace:
                        description: "Namespace of the Secret. Default: this resource's."
                        type: string
                client:
                  description: Requires clients to show a certificate.
                  type: object
                  properties:
                    caSecret:
                      description: "The CA of client certificates: ca.crt, tls.crt or cert. Required."
                      type: object
                      properties:
                        name:
                          description: Name of the Secret. Required.
                          type: string
                        namespace:
                          description: "Namespace of the Secret. Default: this resource's."
                          type: string
                    depth:
                      description: Longest chain allowed. Default 1.
                      type: integer
                    skip_mtls_uri_regex:
                      description: Paths that need no client certificate.
                      type: array
                      items:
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
