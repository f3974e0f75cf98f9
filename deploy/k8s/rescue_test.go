package k8s

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/yaml"
)

// kubectlStandIn answers from its environment, and keeps what it is sent.
const kubectlStandIn = `#!/bin/sh
case "$*" in
*"get pods"*) echo "$PODS" ;;
*image*) echo "$IMAGE" ;;
*QANAT_PEERS*) echo "$CONFIG" ;;
*phase*) echo "$PHASE" ;;
*create*) cat >"$RECORD/pod" ;;
*attach*) cat >"$RECORD/stdin" ;;
*delete*) : >"$RECORD/deleted" ;;
esac
`

// rescue runs the script, and returns what kubectl recorded.
func rescue(member pod, subcommand string, environment ...string) (recorded func(name string) ([]byte, error), _ error) {
	dir := member.t.TempDir()
	must(member.t, os.WriteFile(filepath.Join(dir, "kubectl"), []byte(kubectlStandIn), 0o700))
	script := exec.CommandContext(member.t.Context(), "./rescue", "1", subcommand)
	script.Stdin = strings.NewReader("the backup")
	script.Env = append([]string{
		"PATH=" + dir + string(os.PathListSeparator) + os.Getenv("PATH"), "RECORD=" + dir,
		"IMAGE=" + member.container.Image, "PHASE=Succeeded",
	}, environment...)
	err := script.Run()
	return func(name string) ([]byte, error) { return os.ReadFile(filepath.Join(dir, name)) }, err
}

// checkRescue checks that the pods of the script stand in for a member.
func checkRescue(set *appsv1.StatefulSet, m manifests) {
	t, member := m.t, m.pod("coordinator-1", set.Spec.Template)
	var config string // as kustomize has renamed it
	for _, variable := range member.container.Env {
		if variable.Name == "QANAT_PEERS" {
			config = variable.ValueFrom.ConfigMapKeyRef.Name
		}
	}
	for _, subcommand := range []string{"wipe", "recover", "restore"} {
		recorded, err := rescue(member, subcommand, "CONFIG="+config)
		must(t, err)
		text, err := recorded("pod")
		must(t, err)
		text, err = yaml.YAMLToJSON(text)
		must(t, err)
		object, err := decode(text)
		must(t, err)
		made := object.(*corev1.Pod)
		p := m.pod(subcommand, corev1.PodTemplateSpec{ObjectMeta: made.ObjectMeta, Spec: made.Spec})
		shared := []string{"data-dir", "peers", "advertise"}
		if subcommand == "wipe" {
			shared = shared[:1]
			delete(p.flags, "peers") // a variable, which wipe does not read
		}
		p.checkFlags()
		p.checkRestricted()
		for _, flag := range shared {
			if p.flags[flag] != member.flags[flag] {
				t.Errorf("%s has --%s=%s, and the member %s", subcommand, flag, p.flags[flag], member.flags[flag])
			}
		}
		claim := set.Spec.VolumeClaimTemplates[0].Name
		if p.Spec.Volumes[0].PersistentVolumeClaim.ClaimName != claim+"-"+member.Name || p.mountPath("data") != member.mountPath(claim) || p.selectedBy(set.Spec.Selector) {
			t.Errorf("%s lacks the member's volume, or would be taken for a coordinator", subcommand)
		}
		if sent, _ := recorded("stdin"); (string(sent) == "the backup" && p.container.StdinOnce) != (subcommand == "restore") {
			t.Errorf("%s was sent %q", subcommand, sent)
		}
	}

	recorded, err := rescue(member, "wipe", "PODS=pod/coordinator-0")
	if _, absent := recorded("pod"); err == nil || absent == nil {
		t.Error("a wipe went ahead beside a running coordinator")
	}
	recorded, err = rescue(member, "recover", "PHASE=Failed")
	if _, absent := recorded("deleted"); err == nil || absent != nil {
		t.Error("a pod that failed was not reported, or not deleted")
	}
}
