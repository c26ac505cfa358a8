using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Nested;

/// <summary>The two levels of a <see cref="NestedScheme"/>, and where each finds its columns in the key.</summary>
internal sealed class Nesting
{
    private readonly int[] _outerKeys;
    private readonly int[] _innerKeys;

    /// <param name="outer">The scheme whose cells never split or merge.</param>
    /// <param name="inner">The scheme inside each of them.</param>
    /// <param name="start">The inner cells of an outer cell that has no neighbour.</param>
    public Nesting(Scheme outer, Scheme inner, IEnumerable<string> start)
    {
        Outer = outer;
        Inner = inner;
        Cells = new NestedCells(outer.Cells, inner.Cells, start);

        List<int> columns = [.. outer.Columns.Union(inner.Columns)];
        Key = new SchemeKey(outer.Schema, columns);
        _outerKeys = [.. outer.Columns.Select(column => columns.IndexOf(column))];
        _innerKeys = [.. inner.Columns.Select(column => columns.IndexOf(column))];
    }

    public Scheme Outer { get; }

    public Scheme Inner { get; }

    public NestedCells Cells { get; }

    /// <summary>The outer level's columns, and then those that only the inner level reads.</summary>
    public SchemeKey Key { get; }

    /// <summary>The options of a two-level layout that concern its outer level.</summary>
    public static LayoutOptions OuterOptions(LayoutOptions options) =>
        options with
        {
            ThenBy = null,
            Count = null,
            Bounds = null,
            Box = null,
            Coordinates = null,
        };

    /// <summary>The options of a two-level layout that concern its inner level.</summary>
    public static LayoutOptions InnerOptions(LayoutOptions options) =>
        options with
        {
            By = options.ThenBy,
            ThenBy = null,
            Zone = null,
        };

    public IArrowArray[] OuterKeys(IReadOnlyList<IArrowArray> keys) => [.. _outerKeys.Select(key => keys[key])];

    public IArrowArray[] InnerKeys(IReadOnlyList<IArrowArray> keys) => [.. _innerKeys.Select(key => keys[key])];
}
