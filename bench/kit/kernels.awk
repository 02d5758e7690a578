# awk -f kernels.awk MODELLED MEASURED: sets each benchmark's measured times beside its modelled one.
# MODELLED has the lines "card,NAME" and "CASE,MILLISECONDS". MEASURED is Google Benchmark's CSV.
function cell(value) { return value == "" ? "" : sprintf("%.3f", value) }

BEGIN { FS = "," }
{ gsub(/"/, "") }
$1 == "card" { card = $2 }
# A case is named STAGE/DEVICE/n:ROWS/d:FEATURES.
split($1, name, "/") < 4 { next }
{ key = name[1] " | " substr(name[3], 3) " | " substr(name[4], 3) }
!(key in is_listed) { is_listed[key] = 1; keys[++count] = key }
FILENAME == ARGV[1] { modelled[key] = $2; next }
$9 == "true" { errors = errors "\n" $1 " FAILED: " $10; next }
{ measured[key, name[2]] = $3; ++measured_count }

END {
  print "Times are in ms. The modelled card is the " card ". The model leaves out the host's own work.\n"
  print "| stage | rows | features | CPU | GPU | modelled | GPU over modelled |"
  print "|---|---|---|---|---|---|---|"
  for (i = 1; i <= count; ++i) {
    key = keys[i]
    gpu = measured[key, "cuda"]
    ratio = gpu != "" && modelled[key] != "" ? sprintf("%.2f", gpu / modelled[key]) : ""
    print "| " key " | " cell(measured[key, "cpu"]) " | " cell(gpu) " | " cell(modelled[key]) " | " ratio " |"
  }
  if (measured_count == 0) errors = errors "\nFAILED: no benchmark ran."
  if (errors != "") { print errors; exit 1 }
}
