package k8s

import (
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/util/intstr"
)

// pod is a pod as the kubelet would start it.
type pod struct {
	manifests
	corev1.PodTemplateSpec
	container corev1.Container
	// flags holds the arguments, and the QANAT_ variables by their flags' names.
	flags     map[string]string
	variables map[string]string
}

func (m manifests) pod(name string, template corev1.PodTemplateSpec) pod {
	p := pod{manifests: m, PodTemplateSpec: template, container: template.Spec.Containers[0], flags: map[string]string{}, variables: map[string]string{}}
	p.Name = name
	var expansions []string
	for _, variable := range p.container.Env {
		value := p.valueOf(variable)
		p.variables[variable.Name] = value
		expansions = append(expansions, "$("+variable.Name+")", value)
		if flag, ok := strings.CutPrefix(variable.Name, "QANAT_"); ok {
			p.flags[strings.ReplaceAll(strings.ToLower(flag), "_", "-")] = value
		}
	}
	for _, arg := range p.container.Args {
		flag, value, _ := strings.Cut(strings.NewReplacer(expansions...).Replace(arg), "=")
		if !strings.HasPrefix(flag, "--") || strings.Contains(value, "$(") {
			m.t.Errorf("%s: %s is not a flag with a known value", name, arg)
		}
		p.flags[strings.TrimPrefix(flag, "--")] = value
	}
	return p
}

func (p pod) valueOf(variable corev1.EnvVar) string {
	switch from := variable.ValueFrom; {
	case from == nil:
		return variable.Value
	case from.ConfigMapKeyRef != nil:
		if value, ok := find[*corev1.ConfigMap](p.manifests, from.ConfigMapKeyRef.Name).Data[from.ConfigMapKeyRef.Key]; ok {
			return value
		}
	case from.FieldRef != nil && from.FieldRef.FieldPath == "metadata.name":
		return p.Name
	case from.ResourceFieldRef != nil && from.ResourceFieldRef.Resource == "requests.cpu":
		return strconv.FormatInt(p.container.Resources.Requests.Cpu().Value(), 10)
	}
	p.t.Fatalf("%s: %s has no value", p.Name, variable.Name)
	return ""
}

// checkFlags has the real program parse them. It stops at a flag that it does
// not know or a value that it cannot read, before it heeds --help.
func (p pod) checkFlags() {
	args := slices.Clone(p.container.Command[1:])
	for _, flag := range slices.Sorted(maps.Keys(p.flags)) {
		args = append(args, "--"+flag+"="+p.flags[flag])
	}
	p.run(filepath.Join(p.bin, p.container.Command[0]), append(args, "--help")...)
}

// checkSecrets checks that the pod's secrets hold the files that the given flags
// name, and no others.
func (p pod) checkSecrets(flags ...string) {
	var named, mounted []string
	for _, flag := range flags {
		named = append(named, p.flags[flag])
	}
	for _, volume := range p.Spec.Volumes {
		for key := range find[*corev1.Secret](p.manifests, volume.Secret.SecretName).Data {
			mounted = append(mounted, path.Join(p.mountPath(volume.Name), key))
		}
	}
	slices.Sort(named)
	slices.Sort(mounted)
	if !slices.Equal(named, mounted) {
		p.t.Errorf("%s reads %q, and is given %q", p.Name, named, mounted)
	}
}

func (p pod) mountPath(volume string) string {
	for _, mount := range p.container.VolumeMounts {
		if mount.Name == volume {
			return mount.MountPath
		}
	}
	p.t.Fatalf("%s does not mount %s", p.Name, volume)
	return ""
}

func (p pod) checkProbes() {
	for wanted, probe := range map[string]*corev1.Probe{"/healthz": p.container.LivenessProbe, "/readyz": p.container.ReadinessProbe} {
		if probe.HTTPGet.Path != wanted || !p.listensAt("metrics-listen", probe.HTTPGet.Port) {
			p.t.Errorf("%s is probed at %v, want %s at --metrics-listen", p.Name, probe.HTTPGet, wanted)
		}
	}
}

// listensAt reports whether a flag opens a port, given by its name or number.
func (p pod) listensAt(flag string, port intstr.IntOrString) bool {
	return slices.ContainsFunc(p.container.Ports, func(declared corev1.ContainerPort) bool {
		number := strconv.Itoa(int(declared.ContainerPort))
		return (port.String() == declared.Name || port.String() == number) && p.flags[flag] == ":"+number
	})
}

// checkRestricted covers what the namespace's pod security level demands.
func (p pod) checkRestricted() {
	outer, inner := p.Spec.SecurityContext, p.container.SecurityContext
	if !*outer.RunAsNonRoot || outer.SeccompProfile.Type != corev1.SeccompProfileTypeRuntimeDefault ||
		*inner.AllowPrivilegeEscalation || !slices.Contains(inner.Capabilities.Drop, "ALL") {
		p.t.Errorf("%s would not be admitted to a restricted namespace", p.Name)
	}
	if requests := p.container.Resources.Requests; requests.Cpu().IsZero() || requests.Memory().IsZero() {
		p.t.Errorf("%s does not request both CPU and memory", p.Name)
	}
}

func (p pod) checkMemory() {
	soft, err := resource.ParseQuantity(strings.TrimSuffix(p.variables["GOMEMLIMIT"], "B"))
	if hard := p.container.Resources.Limits.Memory(); err != nil || soft.Value() > hard.Value()/10*9 {
		p.t.Errorf("%s has GOMEMLIMIT=%s, and is killed at %s", p.Name, p.variables["GOMEMLIMIT"], hard)
	}
}

// checkTag checks that the image has a version, which Compose and the build share.
func (p pod) checkTag() {
	image := path.Base(p.container.Image)
	for _, file := range []string{"../docker/build", "../docker/compose.yaml"} {
		text, err := os.ReadFile(file)
		must(p.t, err)
		if !regexp.MustCompile(`:\d+\.\d+\.\d+$`).MatchString(image) || !strings.Contains(string(text), ":-"+image+"}") {
			p.t.Errorf("%s runs %s, which has no version or not that of %s", p.Name, image, file)
		}
	}
}

func (p pod) selectedBy(selector *metav1.LabelSelector) bool {
	matcher, err := metav1.LabelSelectorAsSelector(selector)
	must(p.t, err)
	return matcher.Matches(labels.Set(p.Labels))
}
