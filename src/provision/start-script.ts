/** Starts APISIX in a read-only container, here and in the chart. */
export const START_SCRIPT = `# From src/provision/start-script.ts, by "make generate".
# APISIX writes beside its code, and takes the working folder for its home if the code is linked there.
rm -rf apisix deps conf logs module
mkdir conf logs module
ln -s /usr/local/apisix/apisix /usr/local/apisix/deps .
cp -RL /usr/local/apisix/conf/cert /usr/local/apisix/conf/mime.types /run/config/config.yaml conf
# A copy, as an upgrade changes the mounted files under a running pod.
[ ! -d /run/module/apisix_operator ] || cp -RL /run/module/apisix_operator module
# The operator, too, reads the key without a line end or spaces around it.
APISIX_ADMIN_KEY=$(printf %s "$APISIX_ADMIN_KEY" | LC_ALL=C tr -cd ' -~' | sed 's/^ *//; s/ *$//')
# APISIX makes a number or a boolean of a variable that looks like one, so such a key is written in quotes.
case $APISIX_ADMIN_KEY in
  *[!0-9A-Za-z.+-]*) ;;
  *) sed -i "s/key: [$][{][{]APISIX_ADMIN_KEY[}][}]/key: '$APISIX_ADMIN_KEY'/" conf/config.yaml ;;
esac
apisix init
exec openresty -p /run/apisix -g 'daemon off;'
`;
