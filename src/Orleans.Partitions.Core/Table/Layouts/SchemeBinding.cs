using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Partitioning.Schemes.Coalesced;
using Orleans.Partitions.Core.Partitioning.Schemes.Nested;
using Orleans.Partitions.Core.Table.Adopted;

namespace Orleans.Partitions.Core.Table.Layouts;

/// <summary>
/// Makes a stored scheme again over the table's present columns. Another Delta writer may have restored or replaced
/// those, and knows nothing of the layout. If the key no longer fits, the result is a <see cref="BrokenScheme"/>.
/// </summary>
internal static class SchemeBinding
{
    /// <param name="header">The stored scheme.</param>
    /// <param name="schema">The table's columns now.</param>
    /// <param name="plannedKey">The key as it was when the cells were made, if that is known.</param>
    /// <param name="someCell">Any of the layout's cells.</param>
    public static Scheme Bind(LayoutHeader header, Schema schema, SchemeKey? plannedKey, string? someCell)
    {
        if (header.Fault is { } known)
        {
            return BrokenScheme.Create(header.Options, schema, known);
        }

        Scheme scheme;
        try
        {
            scheme = SchemeCatalog.Create(header.Options, schema, header.Settings);
        }
        catch (PartitionsException error) when (error is InvalidInputException or InvalidOptionException)
        {
            // The rest of the message is advice for someone who is choosing a key.
            return Broken(header, schema, error.Message.Split(". ")[0].TrimEnd('.') + ".");
        }

        scheme = header.Coalesced is { } members ? CoalescedScheme.Over(scheme, members) : scheme;
        var cause = ChangeOfKey(plannedKey, scheme.Key)
            ?? ChangeOfStoredKey(header, scheme.Key)
            ?? UnreadableBounds(scheme, someCell)
            ?? OtherPartitionColumns(scheme);
        return cause is null ? scheme : Broken(header, schema, cause);
    }

    /// <summary>The header, with the key that the scheme has now unless it records one already.</summary>
    public static LayoutHeader WithKeyOf(this LayoutHeader header, Scheme scheme) =>
        scheme.Fault is not null || header is { KeyTypes: not null, KeyColumns: not null }
            ? header
            : header with
            {
                KeyTypes = [.. scheme.Key.Types.Select(type => type.DeltaName())],
                KeyColumns = [.. scheme.Columns.Select(column => scheme.Schema[column].PhysicalName())],
            };

    private static string? ChangeOfStoredKey(LayoutHeader header, SchemeKey present)
    {
        foreach (var (index, field) in present.Columns.Select(column => present.Schema[column]).Index())
        {
            var (stored, mapped) = (header.KeyColumns?.ElementAtOrDefault(index), field.Storage().PhysicalName);
            if (stored is not null && mapped is null && !Columns.NameComparer.Equals(stored, field.Name))
            {
                return $"Column '{stored}' is no longer in its place.";
            }

            if (header.KeyTypes?.ElementAtOrDefault(index) is { } was && was != field.DataType.DeltaName())
            {
                return $"Column '{field.Name}' was of type {was}, and is now of type {field.DataType.DeltaName()}.";
            }

            if (stored is not null && mapped is not null && stored != mapped)
            {
                return $"Another column has taken the name '{field.Name}'.";
            }
        }

        return null;
    }

    /// <summary>
    /// A hash or an encoded key depends on the type, so the same value may now belong in another cell.
    /// </summary>
    private static string? ChangeOfKey(SchemeKey? planned, SchemeKey present)
    {
        for (var column = 0; column < planned?.Columns.Count; column++)
        {
            // Only the custom scheme finds its columns by position, and so can find other ones.
            var name = planned.Names[column];
            if (!Columns.NameComparer.Equals(name, present.Names[column]))
            {
                return $"Column '{name}' is no longer in its place.";
            }

            var (was, now) = (planned.Types[column].DeltaName(), present.Types[column].DeltaName());
            if (was != now)
            {
                return $"Column '{name}' was of type {was}, and is now of type {now}.";
            }
        }

        return null;
    }

    /// <summary>
    /// If neither the header nor the log tells the key's old types, a cell's bounds may betray them.
    /// </summary>
    private static string? UnreadableBounds(Scheme scheme, string? cell)
    {
        // A write into a single union names that cell under the scheme of its members, which cannot read it.
        if (cell is null || (UnionCells.IsUnion(cell) && !scheme.IsCoalesced))
        {
            return null;
        }

        try
        {
            if (scheme.Nesting is { } nesting)
            {
                var (outer, inner) = NestedCell.Parse(cell);
                return UnreadableBounds(nesting.Outer, outer) ?? UnreadableBounds(nesting.Inner, inner);
            }

            scheme.FirstKeyBounds(cell);
            return null;
        }
        catch (FormatException)
        {
            return $"The bounds of its partitions were made for another type of '{scheme.KeyNames[0]}'.";
        }
    }

    private static string? OtherPartitionColumns(Scheme scheme) =>
        OuterLevel.IsKeptBy(scheme) ? null : $"Its partition columns are now {OuterLevel.Names(scheme.Schema)}.";

    private static Scheme Broken(LayoutHeader header, Schema schema, string cause) =>
        BrokenScheme.Create(
            header.Options,
            schema,
            $"The table's layout, {header.Options.By}, no longer fits its columns, which another writer has changed "
                + $"or restored. {cause} The rows can be read, but none can be added or moved until you repartition "
                + "the table. Name a key that it has now with --by, or use --by round-robin."
        );
}
