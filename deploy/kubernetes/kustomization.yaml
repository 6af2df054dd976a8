# Make the keys in this folder first, then `kubectl apply -k .`:
#
#   paradj keygen --state keys --advertise paradj-broker
#   tar -C keys -cf keys/broker.tar broker.keys allowed client.access worker.access
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: paradj
resources:
  - namespace.yaml
  - broker.yaml
  - worker.yaml
  - network-policy.yaml
  - scaler.yaml # needs KEDA; without it, leave this out and scale the Deployment yourself
secretGenerator:
  - name: paradj-broker-keys
    files: [keys/broker.tar]
  - name: paradj-worker-key
    files: [keys/worker.access]
images:
  - name: paradj # add newName for your registry
    newTag: latest
