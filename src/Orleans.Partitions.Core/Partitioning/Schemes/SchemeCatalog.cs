using Apache.Arrow;
using Orleans.Partitions.Core.Partitioning.Schemes.Hashed;
using Orleans.Partitions.Core.Partitioning.Schemes.Keyed;
using Orleans.Partitions.Core.Partitioning.Schemes.Keyless;
using Orleans.Partitions.Core.Partitioning.Schemes.Ranges;
using Orleans.Partitions.Core.Partitioning.Schemes.Spatial;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>The schemes by name. A new one needs a subclass of <see cref="Scheme"/> and a line here.</summary>
internal static class SchemeCatalog
{
    private static readonly Entry[] Entries =
    [
        new("hash", HashScheme.Spark, _ => false),
        new("java-hash", HashScheme.Java, _ => false),
        new("range", spec => new RangeScheme(spec), options => options.Bounds is null),
        new("value", spec => new ValueScheme(spec), _ => false),
        new("label", spec => new LabelScheme(spec), _ => false),
        new("round-robin", spec => new RoundRobinScheme(spec), _ => false),
        new("none", spec => new NoneScheme(spec), options => options.Count > 1),
        new("octree", OctreeScheme.Create, options => options.Box is null),
        new("onion", spec => new OnionScheme(spec), _ => true),
        new("kdtree", KdTreeScheme.Create, _ => true),
        new("custom", CustomScheme.Create, _ => false),
    ];

    public static Scheme Create(LayoutOptions options, Schema schema, string? settings = null)
    {
        var (entry, arguments) = Find(options.By);
        return entry.Create(new SchemeSpec(entry.Name, arguments, schema, options, settings));
    }

    /// <summary>Whether the scheme reads the rows to plan even a fixed layout.</summary>
    public static bool PlansFromRows(LayoutOptions options) => Find(options.By).Entry.PlansFromRows(options);

    public static string NameOf(LayoutOptions options) => Find(options.By).Entry.Name;

    private static (Entry Entry, string Arguments) Find(string? by)
    {
        var parts = (by ?? "none").Split(':', 2);
        var name = parts[0].Trim();
        if (Entries.FirstOrDefault(entry => entry.Name.Equals(name, StringComparison.OrdinalIgnoreCase)) is { } found)
        {
            return (found, parts.Length > 1 ? parts[1] : "");
        }

        var names = Entries.Select(entry => entry.Name).ToList();
        var suggestion =
            Spelling.Closest(name, names) is { } closest ? $"Did you mean '{closest}'?"
            : parts.Length == 1 && name.Length > 0 ? $"If it is a column, name a scheme first, as in hash:{name}."
            : "Name one before the colon.";
        throw new InvalidOptionException(
            $"There is no scheme '{name}'. {suggestion} The schemes are {string.Join(", ", names)}."
        );
    }

    private sealed record Entry(string Name, Func<SchemeSpec, Scheme> Create, Func<LayoutOptions, bool> PlansFromRows);
}
