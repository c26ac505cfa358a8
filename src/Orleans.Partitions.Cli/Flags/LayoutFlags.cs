using System.CommandLine;
using System.Globalization;

namespace Orleans.Partitions.Cli.Flags;

/// <summary>The flags that say how a table is partitioned and how its files are encoded.</summary>
internal static class LayoutFlags
{
    public static readonly Option<string?> Compression = Flag.Choice(
        "--compression",
        "How Parquet is compressed. The default is snappy.",
        "snappy",
        "zstd",
        "none"
    );

    public static readonly Option<bool> PlainEncodings = Flag.Switch(
        "--plain-encodings",
        "Write Parquet with plain and dictionary encodings only, for older readers."
    );

    private static readonly Option<string?> By = Flag.Text(
        "--by",
        "SCHEME",
        "hash:A,B, java-hash:A, range:A,B, value:A,B, label:A, round-robin, none (the default), "
            + "hour:T, day:T, month:T, year:T, "
            + "octree:X,Y,Z[,R], onion:X,Y,Z[,R], kdtree:A,B or custom:NAME.",
        "hash:",
        "java-hash:",
        "range:",
        "value:",
        "label:",
        "round-robin",
        "none",
        "hour:",
        "day:",
        "month:",
        "year:",
        "octree:",
        "onion:",
        "kdtree:",
        "custom:"
    );

    private static readonly Option<string?> Zone = Flag.Text(
        "--zone",
        "ZONE",
        "Whose hours, days, months or years the time buckets are, such as Europe/Berlin. The default is UTC."
    );

    private static readonly Option<string?> ThenBy = Flag.Text(
        "--then-by",
        "SCHEME",
        "A scheme inside each time bucket or value. The count and the band apply to it."
    );

    private static readonly Option<string?> SortBy = Flag.Text(
        "--sort-by",
        "A,B:desc",
        "The order of the rows in each file. 'none' removes it."
    );

    private static readonly Option<string?> Count = Flag.Text(
        "--count",
        "N",
        "The number of partitions: fixed without a band, the first number with one."
    );
    private static readonly Option<string?> Bounds = Flag.Text(
        "--bounds",
        "A,B",
        "The inclusive upper bounds of a range scheme."
    );
    private static readonly Option<string?> MinSize = Flag.Text(
        "--min-size",
        "SIZE",
        "Merge partitions below this. With no count, bounds or band, the band is 64MiB to 256MiB."
    );
    private static readonly Option<string?> MaxSize = Flag.Text("--max-size", "SIZE", "Split partitions above this.");
    private static readonly Option<string?> MinRows = Flag.Text("--min-rows", "N", "Merge partitions with fewer rows.");
    private static readonly Option<string?> MaxRows = Flag.Text("--max-rows", "N", "Split partitions with more rows.");
    private static readonly Option<string?> Box = Flag.Text(
        "--box",
        "BOX",
        "An octree's first box, as x0,y0,z0,x1,y1,z1. The default is the data's."
    );
    private static readonly Option<string?> Coordinates = Flag.Choice(
        "--coords",
        "Whether spatial columns are x, y, z or r, theta, phi.",
        "cartesian",
        "spherical"
    );

    private static readonly Option<string?> Sizer = Flag.Text(
        "--sizer",
        "SIZER",
        "How size is first estimated: measured (the default), plan, schema, summaries, sample[:K] or scan.",
        "measured",
        "plan",
        "schema",
        "summaries",
        "sample",
        "scan"
    );

    private static readonly Option<string?> TypeSizes = Flag.Text(
        "--type-sizes",
        "TYPE:N",
        "Bytes by type for the schema and summaries sizers, such as string:40,binary:500."
    );

    public static Option[] Layout =>
        [
            By,
            Zone,
            ThenBy,
            SortBy,
            Count,
            Bounds,
            MinSize,
            MaxSize,
            MinRows,
            MaxRows,
            Box,
            Coordinates,
            Sizer,
            TypeSizes,
        ];

    public static Option[] Table => [.. Layout, Compression, PlainEncodings];

    public static TableOptions ReadTable(ParseResult line) =>
        new()
        {
            Layout = ReadLayout(line),
            Compression = line.Member<Codec>(Compression),
            PlainEncodings = line.GetValue(PlainEncodings) ? true : null,
        };

    public static LayoutOptions ReadLayout(ParseResult line)
    {
        var band = new SizeBand
        {
            MinBytes = line.Size(MinSize),
            MaxBytes = line.Size(MaxSize),
            MinRows = line.Long(MinRows, 0),
            MaxRows = line.Long(MaxRows, 1),
        };
        return new()
        {
            By = line.GetValue(By),
            Zone = line.GetValue(Zone),
            ThenBy = line.GetValue(ThenBy),
            SortBy = line.GetValue(SortBy) == "none" ? [] : line.List(SortBy),
            Count = line.Int(Count, 1),
            Bounds = line.List(Bounds),
            Band = band == new SizeBand() ? null : band,
            Box = line.Numbers(Box),
            Coordinates = line.Member<CoordinateSystem>(Coordinates),
            Sizer = line.GetValue(Sizer),
            TypeSizes = line.List(TypeSizes) is { } sizes ? ParseTypeSizes(sizes) : null,
        };
    }

    private static Dictionary<string, int> ParseTypeSizes(IReadOnlyList<string> items)
    {
        var sizes = new Dictionary<string, int>();
        foreach (var item in items)
        {
            var isNewPair =
                item.Split(':', StringSplitOptions.TrimEntries) is [var type, var size]
                && int.TryParse(size, NumberStyles.None, CultureInfo.InvariantCulture, out var bytes)
                && sizes.TryAdd(type, bytes);
            if (!isNewPair)
            {
                throw new InvalidOptionException(
                    $"{TypeSizes.Name}: '{item}' does not fit. Name each type once, with its bytes, as in string:40."
                );
            }
        }

        return sizes;
    }
}
