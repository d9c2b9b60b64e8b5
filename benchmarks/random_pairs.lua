-- For wrk: ask for uniformly random pairs of ids, and end with the figures as one line of JSON.
-- Arguments: a path with up to two %d, a number that the ids for each stay below, and a seed.

local pattern, firsts, seconds

function init(arguments)
  pattern, firsts, seconds = arguments[1], tonumber(arguments[2]), tonumber(arguments[3])
  math.randomseed(tonumber(arguments[4]))
end

function request()
  return wrk.format(nil, pattern:format(math.random(firsts - 1), math.random(seconds - 1)))
end

function done(summary, latency)
  local errors = summary.errors
  print(string.format(
    '{"rate": %f, "errors": %d, "p50_ms": %f, "p99_ms": %f}',
    summary.requests / (summary.duration / 1e6),
    errors.connect + errors.read + errors.write + errors.status + errors.timeout,
    latency:percentile(50) / 1e3,
    latency:percentile(99) / 1e3
  ))
end
