using Apache.Arrow;
using Orleans.Partitions.Core.Partitioning.Schemes.Hashed;
using Orleans.Partitions.Core.Partitioning.Schemes.Keyed;
using Orleans.Partitions.Core.Partitioning.Schemes.Keyless;
using Orleans.Partitions.Core.Partitioning.Schemes.Nested;
using Orleans.Partitions.Core.Partitioning.Schemes.Ranges;
using Orleans.Partitions.Core.Partitioning.Schemes.Spatial;
using Orleans.Partitions.Core.Partitioning.Schemes.Timed;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>
/// The schemes by name. A new one needs a class that assembles a <see cref="Scheme"/>, and a line here.
/// </summary>
internal static class SchemeCatalog
{
    private static readonly SchemeKind[] Kinds =
    [
        new("hash", HashScheme.Spark),
        new("java-hash", HashScheme.Java),
        new("range", RangeScheme.Create) { TakesBounds = true, PlansFromRows = options => options.Bounds is null },
        new("value", ValueScheme.Create)
        {
            CanBeOuter = true,
            CanBeInner = false,
            BandShapesCells = false,
            KeysDecideCount = true,
        },
        new("label", LabelScheme.Create)
        {
            CanBeInner = false,
            BandShapesCells = false,
            KeysDecideCount = true,
        },
        new("round-robin", RoundRobinScheme.Create),
        new("none", NoneScheme.Create)
        {
            CanBeInner = false,
            BandShapesCells = false,
            PlansFromRows = options => options.Count > 1,
        },
        new("octree", OctreeScheme.Create) { TakesBox = true, PlansFromRows = options => options.Box is null },
        new("onion", OnionScheme.Create) { PlansFromRows = _ => true },
        new("kdtree", KdTreeScheme.Create) { PlansFromRows = _ => true },
        new("custom", CustomScheme.Create) { BandShapesCells = false, KeysDecideCount = true },
        TimeKind("hour"),
        TimeKind("day"),
        TimeKind("month"),
        TimeKind("year"),
    ];

    public static Scheme Create(LayoutOptions options, Schema schema, string? settings = null)
    {
        if (options.ThenBy is not null)
        {
            return NestedScheme.Create(options, schema, settings);
        }

        var (kind, arguments) = Find(options.By);
        return kind.Create(new SchemeSpec(kind.Name, arguments, schema, options, settings));
    }

    public static SchemeKind KindOf(LayoutOptions options) => Find(options.By).Kind;

    /// <summary>The kind that the count, the band, bounds and a box apply to: the second level, if any.</summary>
    public static SchemeKind InnermostKindOf(LayoutOptions options) => Find(options.ThenBy ?? options.By).Kind;

    /// <summary>Whether the text is <c>none</c>, which as a second level means that there is only one.</summary>
    public static bool IsNone(string? by) => "none".Equals(by?.Trim(), StringComparison.OrdinalIgnoreCase);

    private static SchemeKind TimeKind(string name) =>
        new(name, TimeScheme.Create)
        {
            BandShapesCells = false,
            KeysDecideCount = true,
            HasTimeBuckets = true,
            CanBeOuter = true,
            CanBeInner = false,
        };

    private static (SchemeKind Kind, string Arguments) Find(string? by)
    {
        var parts = (by ?? "none").Split(':', 2);
        var name = parts[0].Trim();
        var found = Kinds.FirstOrDefault(kind => kind.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
        return (found ?? throw Unknown(name, hasColon: parts.Length > 1), parts.ElementAtOrDefault(1) ?? "");
    }

    private static InvalidOptionException Unknown(string name, bool hasColon)
    {
        var names = Kinds.Select(kind => kind.Name).ToList();
        var suggestion = Spelling.Closest(name, names) switch
        {
            { } closest => $"Did you mean '{closest}'?",
            _ when !hasColon && name.Length > 0 => $"If it is a column, name a scheme first, as in hash:{name}.",
            _ => "Name one before the colon.",
        };
        return new InvalidOptionException(
            $"There is no scheme '{name}'. {suggestion} The schemes are {string.Join(", ", names)}."
        );
    }
}
