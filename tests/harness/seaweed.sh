#!/bin/sh
# Runs SeaweedFS, a real S3 server, on loopback and with telemetry off.
# Usage: seaweed.sh DIR S3_PORT FILER_PORT and six more free ports. Its keys are the usual AWS variables.

# Newer versions also open a fixed port for Lance, and older ones refuse the flag that closes it.
no_lance=
if weed server -h 2>&1 | grep -q s3.port.lance; then
    no_lance=-s3.port.lance=0
fi

exec weed server -dir="$1" -ip=127.0.0.1 -ip.bind=127.0.0.1 -master.telemetry=false \
    -master.volumeSizeLimitMB=256 -volume.max=32 -s3 -s3.port.iceberg=0 $no_lance \
    -s3.port="$2" -filer.port="$3" -master.port="$4" -volume.port="$5" \
    -s3.port.grpc="$6" -filer.port.grpc="$7" -master.port.grpc="$8" -volume.port.grpc="$9" \
    -filer.localSocket="$1/filer.sock" -s3.localSocket="$1/s3.sock"
