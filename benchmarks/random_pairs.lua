-- For wrk: ask for uniformly random pairs of ids, and end with the figures as one line of JSON.
-- Arguments: a path with up to two %s, a file of percent-encoded ids for each, and a seed.

local function lines_of(path)
  local lines = {}
  for line in io.lines(path) do lines[#lines + 1] = line end
  return lines
end

local pattern, firsts, seconds

function init(arguments)
  pattern, firsts, seconds = arguments[1], lines_of(arguments[2]), lines_of(arguments[3])
  math.randomseed(tonumber(arguments[4]))
end

function request()
  return wrk.format(nil, pattern:format(firsts[math.random(#firsts)], seconds[math.random(#seconds)]))
end

function done(summary, latency)
  local errors = summary.errors
  print(string.format(
    '{"requests": %d, "seconds": %f, "errors": %d, "p50_ms": %f, "p99_ms": %f}',
    summary.requests,
    summary.duration / 1e6,
    errors.connect + errors.read + errors.write + errors.status + errors.timeout,
    latency:percentile(50) / 1e3,
    latency:percentile(99) / 1e3
  ))
end
