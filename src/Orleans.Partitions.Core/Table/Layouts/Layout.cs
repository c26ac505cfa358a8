using System.Collections.Immutable;
using System.Text.Json;
using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Sorting;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Partitioning.Schemes.Nested;
using Orleans.Partitions.Core.Table.Adopted;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Table.Layouts;

/// <summary>
/// A table's scheme, its band, and the cells that are partitions now. A layout is immutable, and making a changed one
/// costs in proportion to the change.
/// </summary>
internal sealed class Layout
{
    private readonly LayoutHeader _header;
    private readonly CellParts _parts;

    /// <summary>The key as it was when the cells were made. Null if the key has never been seen to fit.</summary>
    private readonly SchemeKey? _plannedKey;

    private ImmutableSortedSet<string>? _cells;

    public Layout(
        int generation,
        Scheme scheme,
        LayoutOptions options,
        IEnumerable<KeyValuePair<string, CellNote>> cells,
        bool isProvisional = false
    )
        : this(HeaderOf(generation, scheme, options, isProvisional), scheme, CellParts.Of([.. cells]), before: null) { }

    /// <param name="header">What is stored besides the cells.</param>
    /// <param name="scheme">The header's scheme, over the table's columns.</param>
    /// <param name="parts">The cells.</param>
    /// <param name="before">The layout that this one follows, if there is one.</param>
    private Layout(LayoutHeader header, Scheme scheme, CellParts parts, Layout? before)
    {
        _header = header.Parts == parts.Count ? header : header with { Parts = parts.Count };
        _parts = parts;
        _plannedKey = scheme.Fault is null ? scheme.Key : before?._plannedKey;
        Scheme = scheme;

        // Sorting every cell again would make each commit cost as much as the whole layout.
        if (before?._cells is { } sorted && ReferenceEquals(before.Scheme, scheme) && ListsCells)
        {
            _cells = sorted.Except(before._parts.Except(parts)).Union(parts.Except(before._parts));
        }
    }

    /// <summary>
    /// Counts the table's schemes, from 1. Within a generation a cell's text always means the same keys.
    /// </summary>
    public int Generation => _header.Generation;

    public Scheme Scheme { get; }

    /// <summary>The options that the layout was planned from, with the default band filled in.</summary>
    public LayoutOptions Options => _header.Options;

    /// <summary>Null for a fixed layout.</summary>
    public SizeBand? Band => Options.Band;

    /// <summary>
    /// Whether the layout was planned with no rows to go by. It is planned again from the first that come.
    /// </summary>
    public bool IsProvisional => _header.IsProvisional;

    /// <summary>
    /// Whether another writer has changed the key columns, so that only a repartition can place rows again.
    /// </summary>
    public bool IsBroken => Scheme.Fault is not null;

    /// <summary>
    /// The listed cells in order. There are none if the scheme's cells are implicit, or the layout is broken.
    /// </summary>
    public ImmutableSortedSet<string> Cells =>
        _cells ??= (ListsCells ? _parts.All.Select(cell => cell.Key) : []).ToImmutableSortedSet(Scheme.Cells);

    /// <summary>Every listed cell, and every implicit one that has a note, in no order.</summary>
    public IEnumerable<KeyValuePair<string, CellNote>> Notes => _parts.All;

    private bool ListsCells => !Scheme.HasImplicitCells && !IsBroken;

    /// <summary>Reads the layout from a table's domains. The domains of other writers are ignored.</summary>
    public static Layout Read(IReadOnlyDictionary<string, string> domains, Schema schema) =>
        domains.ContainsKey(LayoutHeader.Domain)
            ? Read(domains!, schema, before: null)
            : throw new UnsupportedTableException(
                "The Delta table has no layout, so it was not made by Orleans.Partitions. "
                    + "Load its files into a new table."
            );

    /// <summary>
    /// The layout of another engine's table. Like a broken one it has no cells, so every file is pending.
    /// </summary>
    public static Layout Unmanaged(Schema schema)
    {
        var options = new LayoutOptions { By = "round-robin" };
        var scheme = BrokenScheme.Create(options, schema, "The table has not been adopted, so it has no layout.");
        return new Layout(generation: 1, scheme, options, cells: []);
    }

    /// <summary>Whether the region is one of the layout's cells. The files of any other region are pending.</summary>
    public bool Contains(Region region) =>
        region.Generation == Generation
        && !IsBroken
        && (Scheme.HasImplicitCells || _parts.Find(region.Cell) is not null);

    public Region RegionOf(string cell) => new(Generation, cell);

    public CellNote NoteOf(string cell) => _parts.Find(cell) ?? CellNote.None;

    /// <summary>Whether the cell is held as pieces when it is too large.</summary>
    public bool IsIndivisible(string cell) => !Scheme.IsDivisible || NoteOf(cell).IndivisibleAt is not null;

    /// <summary>The cells in which the rows of a cell of this generation belong now.</summary>
    public IReadOnlyList<string> Successors(string cell) =>
        Contains(RegionOf(cell)) ? [cell] : Scheme.Cells.Overlapping(cell, Cells);

    /// <summary>The cells that are listed here and not in the other layout.</summary>
    public IEnumerable<string> CellsNotIn(Layout other) => _parts == other._parts ? [] : _parts.Except(other._parts);

    /// <summary>The layout after a commit.</summary>
    /// <param name="changedDomains">The domains that the commit wrote. A null removes one.</param>
    /// <param name="schema">The table's columns after the commit.</param>
    public Layout With(IReadOnlyDictionary<string, string?> changedDomains, Schema schema) =>
        changedDomains.Count == 0 ? With(schema) : Read(changedDomains, schema, this);

    /// <summary>The layout after a change of the table's columns, which may move its key or break it.</summary>
    public Layout With(Schema schema) =>
        ReferenceEquals(schema, Scheme.Schema) ? this : Read(new Dictionary<string, string?>(), schema, this);

    /// <summary>
    /// The domains that a commit must write to turn that layout into this one. With none, all of them.
    /// </summary>
    public IReadOnlyDictionary<string, string?> ChangesFrom(Layout? before)
    {
        var domains = new Dictionary<string, string?>();
        if (!ReferenceEquals(_header, before?._header))
        {
            var header = (IsBroken ? _header with { Fault = Scheme.Fault } : _header).ToJson();
            if (header != before?._header.ToJson())
            {
                domains[LayoutHeader.Domain] = header;
            }
        }

        _parts.AddChanges(before?._parts, domains);
        return domains;
    }

    /// <summary>The edited layout, or null if the edit is stale.</summary>
    public Layout? Apply(LayoutEdit edit)
    {
        if (edit.Generation != Generation || IsBroken)
        {
            return null;
        }

        if (edit.Replacement is { } domains)
        {
            // The replacement is broken if its key has been renamed since it was planned.
            var replacement = IsProvisional ? Read(domains, Scheme.Schema, before: null) : null;
            return replacement is { IsBroken: false } ? replacement : null;
        }

        var applies = Band is not null && edit.Removed.All(cell => Contains(RegionOf(cell)));
        return applies ? new Layout(_header, Scheme, _parts.With(edit.Removed, edit.Added), this) : null;
    }

    /// <summary>The layout with some cells unlisted, and others listed with no note.</summary>
    public Layout WithCells(IReadOnlyList<string> removed, IReadOnlyList<string> added)
    {
        var notes = added.Select(cell => KeyValuePair.Create(cell, CellNote.None));
        return removed.Count + added.Count == 0 ? this : new Layout(_header, Scheme, _parts.With(removed, notes), this);
    }

    /// <summary>Refuses work that must place rows while the layout is broken.</summary>
    public void RequireUnbroken()
    {
        if (Scheme.Fault is { } fault)
        {
            throw new TableConflictException(fault);
        }
    }

    /// <summary>Refuses a later load if the layout is broken, or the load's options differ from the table's.</summary>
    public void RequireAgrees(LayoutOptions options)
    {
        RequireUnbroken();
        if (DifferenceFrom(OuterLevel.Around(options, Scheme.Schema)) is { } difference)
        {
            throw new TableConflictException(
                $"The table {difference}. "
                    + "Leave the option out to keep the table's layout, or change it with repartition."
            );
        }
    }

    /// <summary>Whether the options name this scheme and these columns, however they are spelt.</summary>
    public bool IsBy(LayoutOptions options)
    {
        try
        {
            return SchemeCatalog.KindOf(options).Name == Scheme.Name
                && SchemeCatalog.Create(Options with { By = options.By }, Scheme.Schema).Text == Scheme.Text;
        }
        catch (InvalidInputException)
        {
            // The options name a column that the table does not have.
            return false;
        }
    }

    /// <summary>Whether this is the zone of the table's time buckets. Null stands for UTC.</summary>
    public bool IsInZone(string? zone) =>
        string.Equals(zone ?? "UTC", Options.Zone ?? "UTC", StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether this is the table's second level, however it is spelt. Null stands for none.</summary>
    public bool IsThenBy(string? inner)
    {
        inner = SchemeCatalog.IsNone(inner) ? null : inner;
        if (inner is null || Options.ThenBy is null)
        {
            return inner == Options.ThenBy;
        }

        var asked = Nesting.InnerOptions(Options with { ThenBy = inner });
        return SchemeCatalog.KindOf(asked).Name == Scheme.Innermost.Name
            && SchemeCatalog.Create(asked, Scheme.Schema).Text == Scheme.Nesting?.Inner.Text;
    }

    /// <summary>Whether this is the order of the rows in the table's files, however it is spelt.</summary>
    public bool IsSortedBy(IReadOnlyList<string> order)
    {
        return order.Select(KeyOf).SequenceEqual((Options.SortBy ?? []).Select(KeyOf));

        SortKey KeyOf(string text) => SortKey.Parse(text, Scheme.Schema);
    }

    private static LayoutHeader HeaderOf(int generation, Scheme scheme, LayoutOptions options, bool isProvisional) =>
        new(
            generation,
            options with
            {
                By = scheme.Text,
                ThenBy = scheme.Nesting?.Inner.Text ?? options.ThenBy,
                Sizer = null,
                TypeSizes = null,
            }
        )
        {
            Settings = scheme.Settings,
            IsProvisional = isProvisional,
            Coalesced = scheme.Unions?.Members,
            Fault = scheme.Fault,
        };

    /// <summary>Reads what is among the domains, and takes the rest from the layout before.</summary>
    private static Layout Read(IReadOnlyDictionary<string, string?> domains, Schema schema, Layout? before)
    {
        try
        {
            var newHeader = domains.GetValueOrDefault(LayoutHeader.Domain);
            var header = newHeader is null ? before!._header : LayoutHeader.Parse(newHeader);
            var parts = CellParts.Read(header.Parts, domains, before?._parts);
            if (newHeader is null && ReferenceEquals(schema, before!.Scheme.Schema))
            {
                return new Layout(header, before.Scheme, parts, before);
            }

            var plannedKey = newHeader is null ? before!._plannedKey : null;
            var scheme = SchemeBinding.Bind(header, schema, plannedKey, parts.All.FirstOrDefault().Key);
            return new Layout(header.WithKeyOf(scheme), scheme, parts, newHeader is null ? before : null);
        }
        catch (Exception error) when (IsUnreadable(error))
        {
            throw new TableDamagedException($"The table's layout cannot be read from its log: {error.Message}", error);
        }
    }

    private static bool IsUnreadable(Exception error) =>
        error
            is JsonException
                or KeyNotFoundException
                or InvalidOperationException
                or FormatException
                or InvalidOptionException;

    /// <summary>
    /// The first of the given options that differs from the table's, in words that follow "The table".
    /// </summary>
    private string? DifferenceFrom(LayoutOptions options)
    {
        if (options.By is not null && !IsBy(options))
        {
            return $"is partitioned by {Scheme.Text}, not by {options.By}";
        }

        if (options.Zone is { } zone && !IsInZone(zone))
        {
            return $"has {(Options.Zone is null ? "no time zone" : $"the time zone {Options.Zone}")}, not {zone}";
        }

        if (options.ThenBy is { } inner && !IsThenBy(inner))
        {
            return $"has {(Options.ThenBy is null ? "no second level" : $"the second level {Options.ThenBy}")}, "
                + $"not {inner}";
        }

        if (options.SortBy is { } order && !IsSortedBy(order))
        {
            var present = Options.SortBy is null ? "no column" : CommaList.Join(Options.SortBy);
            return $"is sorted by {present}, not by {CommaList.Join(order)}";
        }

        var count = Scheme.IsCoalesced ? Cells.Count : Options.Count;
        if (options.Count is { } asked && asked != count)
        {
            var present = count is null ? "no set count" : $"a count of {Units.Count(count.Value)}";
            return $"has {present}, not {Units.Count(asked)}";
        }

        if (options.Band is { } band && band != new SizeBand() && band != Band)
        {
            var present = Band is null ? "no size band" : $"a band of {Units.Band(Band)}";
            return $"has {present}, not {Units.Band(band)}";
        }

        if (options.Bounds is { } bounds && !bounds.SequenceEqual(Options.Bounds ?? []))
        {
            return "was not given these bounds";
        }

        if (options.Box is { } box && !box.SequenceEqual(Options.Box ?? []))
        {
            return "was not given this box";
        }

        return options.Coordinates is { } system && system != Scheme.Coordinates
            ? "does not use these coordinates"
            : null;
    }
}
