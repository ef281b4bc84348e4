# Generated from src/api by "make generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: apisixgatewayparameters.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: ApisixGatewayParameters
    listKind: ApisixGatewayParametersList
    plural: apisixgatewayparameters
    singular: apisixgatewayparameters
    shortNames:
      - agp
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
          description: Tunes the pods and the Service of each Gateway that names it, or whose GatewayClass does.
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
              properties: {}
