using System.Text.RegularExpressions;
using Apache.Arrow;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Catalog;

/// <summary>Applies a change of columns to a table's metadata, with all in it that names a column.</summary>
internal static class StoredColumnChanges
{
    private static readonly string[] ExpressionKeys = ["delta.generationExpression", "delta.invariants"];

    /// <summary>The metadata with the new columns, or the same object if it has them already.</summary>
    public static TableMetadata With(this TableMetadata table, ColumnChange change)
    {
        var (present, after) = (table.Schema.ToJson(), change.After);
        if (present == after.ToJson())
        {
            return table;
        }

        var known = table.Schema.AllFields().Select(field => field.Storage().Id).ToHashSet();
        var isIdTaken = after
            .AllFields()
            .Any(field => field.Storage().Id is { } id && !known.Contains(id) && id <= table.LastColumnId);
        if (present != change.Before.ToJson() || isIdTaken)
        {
            throw new TableConflictException(
                "Another writer has just changed the table's columns. Look at them with describe, and alter it again."
            );
        }

        foreach (var column in table.Schema.FieldsList)
        {
            RequireChangeable(table, column, after);
        }

        // The first release knows no column mapping.
        var format = after.HasColumnMapping() ? Math.Max(table.Format, 2) : table.Format;
        return table.WithColumns(after) with { Expire = RenamedExpiry(table, after), Format = format };
    }

    private static void RequireChangeable(TableMetadata table, Field column, Schema after)
    {
        var name = after.NameOf(column);
        if (name is null && column.IsPartitionColumn())
        {
            throw new InvalidOptionException(
                $"'{column.Name}' is one of the table's partition columns, so it cannot be dropped. "
                    + "Load the table into a new one, without that column."
            );
        }

        var before = new Schema([column], metadata: null);
        var now = name is null ? [] : after.Project([after.Find(name)]).AllFields().Select(NamesOf).ToHashSet();
        foreach (var changed in before.AllFields().Where(field => !now.Contains(NamesOf(field))))
        {
            if (ExpressionsOf(table).FirstOrDefault(rule => Mentions(rule.Value, changed.Name)).Key is { } rule)
            {
                throw new InvalidOptionException(
                    $"'{changed.Name}' is named in {rule}, so it cannot be renamed or dropped. "
                        + "Take that away first, with the engine that set it."
                );
            }
        }

        static (string, string) NamesOf(Field field) => (field.PhysicalName(), field.Name);
    }

    /// <summary>What other writers have stated in terms of columns, by a name for messages.</summary>
    private static IEnumerable<KeyValuePair<string, string>> ExpressionsOf(TableMetadata table) =>
        table
            .Configuration.Where(property =>
                property.Key.StartsWith("delta.constraints.", StringComparison.OrdinalIgnoreCase)
                || property.Key == "delta.dataSkippingStatsColumns"
            )
            .Concat(
                from field in table.Fields
                from key in ExpressionKeys.Where(field.Metadata.ContainsKey)
                select KeyValuePair.Create($"the {key} of '{field.Path[^1]}'", field.Metadata[key].ToString())
            );

    private static bool Mentions(string expression, string name) =>
        Regex.IsMatch(expression, $@"(?<!\w){Regex.Escape(name)}(?!\w)", RegexOptions.IgnoreCase);

    private static string? RenamedExpiry(TableMetadata table, Schema after)
    {
        if (ExpiryRule.TryParse(table.Expire) is not { } rule || rule.PositionIn(table.Schema) is not { } column)
        {
            return table.Expire;
        }

        var name = after.NameOf(table.Schema[column])
            ?? throw new InvalidOptionException(
                $"The table's rows expire by '{rule.Column}', so that column cannot be dropped. "
                    + "First choose another with --expire, or give --expire none."
            );
        return (rule with { Column = name }).ToString();
    }
}
