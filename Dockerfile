FROM --platform=$BUILDPLATFORM node:26-alpine AS build
WORKDIR /source
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY scripts scripts
COPY cmd cmd
COPY src src
COPY gateway gateway
RUN npm run build -- --outdir app

FROM node:26-alpine
LABEL org.opencontainers.image.title=apisix-operator org.opencontainers.image.licenses=Apache-2.0
COPY --from=build /source/app /app
COPY LICENSE /app/
RUN ln -s /app/apisix-operator.js /usr/local/bin/apisix-operator
# A small young generation lowers the peak of a start by a quarter.
ENV NODE_OPTIONS=--max-semi-space-size=4
# A number, so that Kubernetes can tell that it is not root.
USER 1000:1000
ENTRYPOINT ["apisix-operator"]
CMD ["run"]
