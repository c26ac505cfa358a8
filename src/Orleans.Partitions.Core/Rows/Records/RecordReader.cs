using System.Collections.Frozen;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Schemas;
using Array = System.Array;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>
/// Makes records from columns, so that no stored value is lost without an error.
/// 1. Each member is matched with the column of its name. Only an optional member may have none.
/// 2. <see cref="RecordFactory{T}"/> makes the records, and sets the members that have a parameter or a setter.
/// 3. Get-only and readonly members are restored afterwards.
/// 4. A get-only property with a body is taken to be computed from the others, and its column is not read. But if the
///    type has private state that no member sets, the property may show that state. It is then checked against its
///    column.
/// </summary>
internal sealed class RecordReader<T>
{
    private readonly RecordMember<T>[] _members;
    private readonly RecordFactory<T> _factory;
    private readonly FrozenSet<RecordMember<T>> _computed;
    private readonly FrozenSet<RecordMember<T>> _optional;

    public RecordReader(RecordMember<T>[] members)
    {
        _members = members;
        _factory = new RecordFactory<T>(members);
        var stored = members.Where(member => _factory.Sets(member) || member.Storage is not null).ToList();
        var hasPrivateState = typeof(T).HasStateBeyond(stored.Select(member => member.Info));
        _computed = hasPrivateState ? [] : members.Except(stored).ToFrozenSet();
        _optional = members.Where(IsDeclaredOptional).ToFrozenSet();
    }

    /// <summary>The positions of the columns that <see cref="Read"/> uses.</summary>
    public int[] ColumnsIn(Schema schema)
    {
        int[] columns = [.. Match(schema).Where(column => column >= 0).Distinct()];
        if (columns.Length > 0)
        {
            return columns;
        }

        throw _members.Except(_computed).FirstOrDefault() is { } first
            ? new InvalidInputException(schema.DescribeMissing(first.Name))
            : new InvalidInputException(
                $"{typeof(T).Name} has no property that can be set, so it would take nothing from a row. "
                    + "Give it setters or a constructor."
            );
    }

    /// <summary>The records of a struct array, with the default value for each null row.</summary>
    /// <param name="data">The array.</param>
    /// <param name="fields">Its fields.</param>
    /// <param name="name">Its column's name for messages, or an empty string for whole rows.</param>
    public T[] Read(ArrayData data, Schema fields, string name)
    {
        Array?[] columns = [.. _members.Zip(Match(fields), Decode)];
        var create = _factory.For(columns);
        var valid = data.Validity();
        var records = new T[data.Length];
        var present = new bool[data.Length];
        for (var row = 0; row < records.Length; row++)
        {
            present[row] = valid[row];
            records[row] = valid[row] ? create(columns, row) : default!;
        }

        RequireInitialValues(records, present, columns, fields);
        RestoreGetOnly(records, present, columns, name);
        return records;

        Array? Decode(RecordMember<T> member, int field) =>
            field < 0 ? null : member.Codec.Read(data.Field(field), data, member.PathUnder(name));
    }

    private static InvalidInputException Missing(RecordMember<T> member, Schema schema) =>
        new(
            $"{schema.DescribeMissing(member.Name)} If {typeof(T).Name}.{member.Info.Name} may have no column, "
                + "make it nullable or give it a default value, and do not mark it required."
        );

    private static string WithoutSeparators(string name) => string.Concat(name.Where(char.IsLetterOrDigit));

    private bool IsDeclaredOptional(RecordMember<T> member) =>
        !_factory.Sets(member)
        || _factory.ParameterFor(member) is { HasDefaultValue: true }
        || (member.Info.IsNullable() && !member.Info.IsRequired());

    /// <summary>For each member, the position of its column, or -1 if it takes none.</summary>
    private int[] Match(Schema schema)
    {
        int[] columns = [.. _members.Select(member => _computed.Contains(member) ? -1 : schema.Find(member.Name))];
        foreach (var (member, column) in _members.Zip(columns))
        {
            if (column >= 0 || !_factory.Sets(member))
            {
                continue;
            }

            // Any other member may have an initializer, which shows only once a record has been made.
            var needsValue = member.Info.IsRequired() || _factory.ParameterFor(member) is not null;
            if (needsValue && !_optional.Contains(member))
            {
                throw Missing(member, schema);
            }

            RefuseOtherSpelling(member, schema.Names().Where((_, position) => !columns.Contains(position)));
        }

        return columns;
    }

    // An optional CreatedAt beside an unread column created_at is a slip, and would be null in every record.
    private static void RefuseOtherSpelling(RecordMember<T> member, IEnumerable<string> unread)
    {
        var wanted = WithoutSeparators(member.Name);
        if (unread.FirstOrDefault(name => Columns.NameComparer.Equals(WithoutSeparators(name), wanted)) is { } close)
        {
            throw new InvalidInputException(
                $"There is no column '{member.Name}', but there is '{close}'. "
                    + $"Mark {typeof(T).Name}.{member.Info.Name} with [Column(\"{close}\")] to read it."
            );
        }
    }

    private void RequireInitialValues(T[] records, bool[] present, Array?[] columns, Schema schema)
    {
        var first = Array.IndexOf(present, true);
        foreach (var (member, column) in _members.Zip(columns))
        {
            if (column is null && first >= 0 && !_optional.Contains(member) && !member.HasInitialValue(records[first]))
            {
                throw Missing(member, schema);
            }
        }
    }

    private void RestoreGetOnly(T[] records, bool[] present, Array?[] columns, string name)
    {
        var getOnly = _members
            .Zip(columns)
            .Where(pair => pair.Second is not null && !_factory.Sets(pair.First))
            .ToList();
        foreach (var (member, stored) in getOnly)
        {
            member.Restore(records, present, stored!);
        }

        // These are checked last, because they may be computed from members that were restored after them.
        foreach (var (member, stored) in getOnly)
        {
            if (member.Storage is null && !member.Matches(records, present, stored!))
            {
                throw new InvalidInputException(
                    $"{typeof(T).Name}.{member.Info.Name} cannot be set, so it would not have the value of column "
                        + $"'{member.PathUnder(name)}'. Give it a setter or a constructor parameter, "
                        + "or mark it [NotMapped]."
                );
            }
        }
    }
}
