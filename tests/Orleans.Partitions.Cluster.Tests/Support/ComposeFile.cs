using YamlDotNet.Core;
using YamlDotNet.Serialization;
using YamlDotNet.Serialization.NamingConventions;

namespace Orleans.Partitions.Cluster.Tests.Support;

/// <summary>The repository's <c>docker-compose.yml</c>.</summary>
public sealed class ComposeFile
{
    public Dictionary<string, Service> Services { get; set; }

    public Dictionary<string, object> Volumes { get; set; }

    public IEnumerable<Service> Silos => Services.Values.Where(service => service.Build is not null);

    public static ComposeFile Read()
    {
        using var text = File.OpenText(Repository.Path("docker-compose.yml"));
        return new DeserializerBuilder()
            .WithNamingConvention(UnderscoredNamingConvention.Instance)
            .IgnoreUnmatchedProperties()
            .Build()
            .Deserialize<ComposeFile>(new MergingParser(new Parser(text)));
    }

    public sealed class Service
    {
        public string Image { get; set; }

        public Dictionary<string, string> Build { get; set; }

        public string NetworkMode { get; set; }

        public string Restart { get; set; }

        public List<string> Command { get; set; }

        public List<string> Ports { get; set; } = [];

        public List<string> Volumes { get; set; }

        public Dictionary<string, string> Environment { get; set; }

        public HealthCheck Healthcheck { get; set; }
    }

    public sealed class HealthCheck
    {
        public List<string> Test { get; set; }
    }
}
