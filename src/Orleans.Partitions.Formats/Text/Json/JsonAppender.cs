using System.Text.Json;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Formats.Text.Builders;
using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Json;

/// <summary>Appends JSON values to columns. An instance is for one thread.</summary>
internal sealed class JsonAppender
{
    private readonly JsonTokens _tokens = new();

    /// <summary>
    /// Appends the one JSON value that the text holds. If it does not fit, the column is left as it was.
    /// </summary>
    public bool TryAppendText(ColumnBuilder column, ReadOnlySpan<byte> json)
    {
        var length = column.Length;
        try
        {
            var reader = new Utf8JsonReader(json, JsonTokens.Options);
            reader.Read();
            Append(column, ref reader, json);

            // This throws if anything follows the value.
            reader.Read();
            return true;
        }
        catch (Exception error) when (error is JsonException or BadRowException)
        {
            column.Truncate(length);
            return false;
        }
    }

    /// <summary>Appends the value that the reader is at. After an exception, the column must be truncated.</summary>
    public void Append(ColumnBuilder column, ref Utf8JsonReader reader, ReadOnlySpan<byte> json)
    {
        switch (reader.TokenType, column)
        {
            case (JsonTokenType.Null, _):
                column.AppendNull();
                break;
            case (JsonTokenType.StartObject, StructBuilder record):
                AppendFields(record, ref reader, json);
                break;
            case (JsonTokenType.StartObject, ListBuilder { Keys: not null })
            or (JsonTokenType.StartArray, ListBuilder { Keys: null }):
                AppendElements((ListBuilder)column, ref reader, json);
                break;
            case (JsonTokenType.StartObject or JsonTokenType.StartArray, _):
                var start = (int)reader.TokenStartIndex;
                reader.Skip();
                AppendAsText(column, json[start..(int)reader.BytesConsumed]);
                break;
            default:
                AppendScalar(column, reader.TokenType, _tokens.Text(ref reader, json));
                break;
        }
    }

    // A column whose values are of several kinds keeps objects and arrays as their JSON text.
    private static void AppendAsText(ColumnBuilder column, ReadOnlySpan<byte> json)
    {
        var plan = column.Plan;
        if (plan.Type is not StringType || (plan.Origin == TypeOrigin.Untyped && !IsEmptyObject(json)))
        {
            throw new BadRowException(plan.Refusal(json), isTypeMismatch: true);
        }

        ((BytesBuilder)column).Append(json);
    }

    private static string UnknownField(ColumnPlan record, ReadOnlySpan<byte> key)
    {
        var remedy = record.Origin switch
        {
            TypeOrigin.Table => "Pass --merge-schema to add it to the table.",
            TypeOrigin.Declared => "Add it to the column's type in --schema.",
            _ => "Its objects have too many different keys for each to be a field: give the column a new name.",
        };
        return $"Column '{record.Path}' has no field {Excerpt.Of(key)}. {remedy}";
    }

    private static bool IsEmptyObject(ReadOnlySpan<byte> json) => json[0] == '{' && !json.Contains((byte)':');

    private static void AppendScalar(ColumnBuilder column, JsonTokenType token, ReadOnlySpan<byte> text)
    {
        var plan = column.Plan;
        var isRightKind =
            plan.Origin == TypeOrigin.Declared
            || plan.Type switch
            {
                StringType => true,
                BooleanType => token is JsonTokenType.True or JsonTokenType.False,
                NumberType or Decimal128Type => token == JsonTokenType.Number || JsonTokens.IsNotFinite(text),
                _ => token == JsonTokenType.String,
            };
        if (!isRightKind || !column.TryAppend(text))
        {
            var isQuotedValue =
                !isRightKind
                && token == JsonTokenType.String
                && !text.IsEmpty
                && TypeHint.Of(text).Traits.Any(Traits.Number | Traits.Boolean);
            var reason = isQuotedValue
                ? $"Column '{plan.Path}' is of type {plan.Type.DeltaName()}, "
                    + $"and {Excerpt.Of(text)} is a JSON string."
                    + (plan.MayBeDeclared ? " --schema converts such strings." : "")
                : plan.Refusal(text);
            throw new BadRowException(reason, isTypeMismatch: true);
        }
    }

    private void AppendFields(StructBuilder record, ref Utf8JsonReader reader, ReadOnlySpan<byte> json)
    {
        // Keys mostly come in the same order in every object, so the next field is tried before a look-up.
        for (var position = 0; JsonTokens.MoveNext(ref reader); position++)
        {
            var key = _tokens.Text(ref reader, json);
            position = record.IsNamed(position, key) ? position : record.Find(_tokens.Name(key));
            if (position < 0)
            {
                throw new BadRowException(UnknownField(record.Plan, key), isTypeMismatch: true);
            }

            var field = record.Fields[position];
            if (field?.Length > record.Length)
            {
                throw new BadRowException(
                    $"An object has the key {Excerpt.Of(key)} twice, "
                        + "perhaps in another letter case, which column names ignore."
                );
            }

            reader.Read();
            if (field is null)
            {
                reader.Skip();
            }
            else
            {
                Append(field, ref reader, json);
            }
        }

        record.EndValue();
    }

    private void AppendElements(ListBuilder list, ref Utf8JsonReader reader, ReadOnlySpan<byte> json)
    {
        while (JsonTokens.MoveNext(ref reader))
        {
            if (list.Keys is { } keys)
            {
                var key = _tokens.Text(ref reader, json);
                if (!keys.TryAppend(key))
                {
                    throw new BadRowException(keys.Plan.Refusal(key));
                }

                reader.Read();
            }

            Append(list.Values, ref reader, json);
        }

        list.EndValue();
    }
}
