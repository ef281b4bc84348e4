std = "ngx_lua"
max_line_length = 120
include_files = { "gateway/**/*.lua" }
self = false

-- What gateway/test/harness.lua gives a test.
files["gateway/test/**/*_test.lua"] = { read_globals = { "test", "equal", "fails" } }
