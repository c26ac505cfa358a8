using System.Collections.Immutable;
using System.Text.Json;
using Apache.Arrow;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Table.Layouts;

/// <summary>A table's scheme, its band, and the cells that are partitions now. It is immutable, and a change costs what it changes.</summary>
internal sealed class Layout
{
    private readonly LayoutHeader _header;
    private readonly CellParts _parts;
    private ImmutableSortedSet<string>? _cells;

    public Layout(
        int generation,
        Scheme scheme,
        LayoutOptions options,
        IEnumerable<KeyValuePair<string, CellNote>> cells,
        bool isProvisional = false
    )
        : this(
            new LayoutHeader(
                generation,
                scheme,
                options with
                {
                    By = scheme.Text,
                    Sizer = null,
                    TypeSizes = null,
                },
                isProvisional,
                0
            ),
            CellParts.Of([.. cells]),
            null
        ) { }

    private Layout(LayoutHeader header, CellParts parts, Layout? before)
    {
        _header = header.Parts == parts.Count ? header : header with { Parts = parts.Count };
        _parts = parts;
        if (before?._cells is { } sorted && before.Scheme.Cells == Scheme.Cells && !Scheme.HasImplicitCells)
        {
            _cells = sorted.Except(before._parts.Except(parts)).Union(parts.Except(before._parts));
        }
    }

    /// <summary>Counts the table's schemes, from 1. Within a generation a cell's text always means the same keys.</summary>
    public int Generation => _header.Generation;

    public Scheme Scheme => _header.Scheme;

    /// <summary>The options that it was planned from, with the default band filled in.</summary>
    public LayoutOptions Options => _header.Options;

    /// <summary>Null for a fixed layout.</summary>
    public SizeBand? Band => Options.Band;

    /// <summary>It was planned with no rows to go by, and is planned again from the first that come.</summary>
    public bool IsProvisional => _header.IsProvisional;

    /// <summary>The listed cells in order. There are none where the scheme's cells are implicit.</summary>
    public ImmutableSortedSet<string> Cells =>
        _cells ??= (Scheme.HasImplicitCells ? [] : _parts.All.Select(cell => cell.Key)).ToImmutableSortedSet(
            Scheme.Cells
        );

    /// <summary>Every listed cell, and every implicit one that has a note, in no order.</summary>
    public IEnumerable<KeyValuePair<string, CellNote>> Notes => _parts.All;

    /// <summary>Reads the layout from a table's domains. Those of other writers are ignored.</summary>
    public static Layout Read(IReadOnlyDictionary<string, string> domains, Schema schema) =>
        domains.ContainsKey(LayoutHeader.Domain)
            ? Read(domains!, schema, null)
            : throw new UnsupportedTableException(
                "The Delta table has no layout, so it was not made by Orleans.Partitions. Load its files into a new table."
            );

    public bool Contains(Region region) =>
        region.Generation == Generation && (Scheme.HasImplicitCells || _parts.Find(region.Cell) is not null);

    public Region RegionOf(string cell) => new(Generation, cell);

    public CellNote NoteOf(string cell) => _parts.Find(cell) ?? CellNote.None;

    /// <summary>Whether the cell is held as pieces when it is too large.</summary>
    public bool IsIndivisible(string cell) => !Scheme.IsDivisible || NoteOf(cell).IndivisibleAt is not null;

    /// <summary>The cells that the rows of a cell of this generation belong in now.</summary>
    public IReadOnlyList<string> Successors(string cell) =>
        Contains(RegionOf(cell)) ? [cell] : Scheme.Cells.Overlapping(cell, Cells);

    /// <summary>The cells that are listed here and not in the other layout.</summary>
    public IEnumerable<string> CellsNotIn(Layout other) => _parts == other._parts ? [] : _parts.Except(other._parts);

    /// <summary>The layout after a commit that changed these domains. Null removes one.</summary>
    /// <param name="changedDomains">The commit's domains.</param>
    /// <param name="schema">The table's columns now, since a new scheme may name one that was added later.</param>
    public Layout With(IReadOnlyDictionary<string, string?> changedDomains, Schema schema) =>
        changedDomains.Count == 0 ? this : Read(changedDomains, schema, this);

    /// <summary>The domains that a commit must write to turn that layout into this one.</summary>
    public IReadOnlyDictionary<string, string?> ChangesFrom(Layout? before)
    {
        var domains = new Dictionary<string, string?>();
        if (
            !ReferenceEquals(_header, before?._header)
            && _header.ToJson() is var header
            && header != before?._header.ToJson()
        )
        {
            domains[LayoutHeader.Domain] = header;
        }

        _parts.AddChanges(before?._parts, domains);
        return domains;
    }

    /// <summary>The edited layout, or null if the edit is stale.</summary>
    public Layout? Apply(LayoutEdit edit) =>
        edit.Generation != Generation ? null
        : edit.Replacement is { } domains ? (IsProvisional ? Read(domains, Scheme.Schema, null) : null)
        : Band is not null && edit.Removed.All(cell => Contains(RegionOf(cell)))
            ? new Layout(_header, _parts.With(edit.Removed, edit.Added), this)
        : null;

    /// <summary>Refuses a later load's options where they differ from the table's.</summary>
    public void RequireAgrees(LayoutOptions options)
    {
        var count = Scheme.IsCoalesced ? Cells.Count : Options.Count;
        var difference =
            options.By is not null && !IsBy(options) ? $"is partitioned by {Scheme.Text}, not by {options.By}"
            : options.Count is { } asked && asked != count
                ? $"has {(count is null ? "no set count" : $"a count of {Units.Count(count.Value)}")}, not {Units.Count(asked)}"
            : options.Band is { } band && band != new SizeBand() && band != Band
                ? $"has {(Band is null ? "no size band" : $"a band of {Units.Band(Band)}")}, not {Units.Band(band)}"
            : options.Bounds?.SequenceEqual(Options.Bounds ?? []) == false ? "was not given these bounds"
            : options.Box?.SequenceEqual(Options.Box ?? []) == false ? "was not given this box"
            : options.Coordinates is not null && options.Coordinates != Scheme.Coordinates
                ? "does not use these coordinates"
            : null;
        if (difference is not null)
        {
            throw new TableConflictException(
                $"The table {difference}. Leave the option out to keep the table's layout, or change it with repartition."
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
            // It names a column that the table did not have when this scheme was made.
            return false;
        }
    }

    private static Layout Read(IReadOnlyDictionary<string, string?> domains, Schema schema, Layout? before)
    {
        try
        {
            var header = domains.GetValueOrDefault(LayoutHeader.Domain) is { } text
                ? LayoutHeader.Parse(text, schema)
                : before!._header;
            return new Layout(header, CellParts.Read(header.Parts, domains, before?._parts), before);
        }
        catch (Exception error)
            when (error
                    is JsonException
                        or KeyNotFoundException
                        or InvalidOperationException
                        or FormatException
                        or InvalidOptionException
                        or InvalidInputException
            )
        {
            throw new TableDamagedException($"The table's layout cannot be read from its log: {error.Message}", error);
        }
    }
}
