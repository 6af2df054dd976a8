#cloud-config
# Makes a Debian 12 machine join a pool, and switch itself off when it has been idle for ten
# minutes. Replace the two CAPITALISED values. Whoever can read this user data holds the workers'
# key. A pre-emption shuts the machine down, which drains the workers with SIGTERM.
package_update: true
packages: [ca-certificates, curl]

write_files:
  - path: /etc/paradj/worker.access
    permissions: "0600"
    encoding: b64
    content: WORKER_ACCESS_BASE64 # base64 -w0 worker.access
  - path: /etc/default/paradj
    content: |
      WORKER_OPTIONS="--listen :7480 --idle-exit 600"
  - path: /etc/systemd/system/paradj-worker.service.d/release.conf
    content: |
      [Service]
      # Only an idle exit switches off. A requested stop finds the process alive, and leaves a mark.
      RuntimeDirectory=paradj-worker
      ExecStop=+sh -c 'test -z "$$MAINPID" || touch /run/paradj-worker/stopped'
      ExecStopPost=+sh -c 'test "$$SERVICE_RESULT" != success || test -e /run/paradj-worker/stopped || systemctl --no-block poweroff'

runcmd:
  - [curl, --fail, --silent, --show-error, --location, --retry, "5", --output, /var/tmp/paradj.deb, "PACKAGE_URL"]
  - [apt-get, install, --yes, --no-install-recommends, /var/tmp/paradj.deb]
  - [systemctl, enable, --now, --no-block, paradj-worker.service]
