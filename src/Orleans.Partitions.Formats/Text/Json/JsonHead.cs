using System.Text;
using System.Text.Json;

namespace Orleans.Partitions.Formats.Text.Json;

/// <summary>What the first object of a JSON file shows, as far as the start of the file reaches.</summary>
internal sealed class JsonHead
{
    private const string Features = "features";

    private bool _isFeatureCollection;
    private bool _hasFeatures;
    private bool _isCutOff;

    /// <param name="text">The start of the file, from the object's opening brace.</param>
    /// <param name="isWholeFile">Whether the text runs to the end of the file.</param>
    public JsonHead(ReadOnlySpan<byte> text, bool isWholeFile)
    {
        var reader = new Utf8JsonReader(text, isWholeFile, new JsonReaderState(JsonTokens.Options));
        try
        {
            ReadMembers(ref reader);
            IsValid = true;
            IsAlone = _isCutOff || JsonRecords.SkipToValue(text, (int)reader.BytesConsumed, []) == text.Length;
        }
        catch (JsonException)
        {
            // The parser reports the error later, with its line.
        }
    }

    /// <summary>Whether the object has no syntax error.</summary>
    public bool IsValid { get; }

    /// <summary>Whether no other value was seen after the object.</summary>
    public bool IsAlone { get; }

    /// <summary>The first key whose value is an array of objects.</summary>
    public string? KeyOfObjects { get; private set; }

    /// <summary>The key that holds the features, if the file is one GeoJSON FeatureCollection.</summary>
    public string? KeyOfFeatures => IsAlone && _hasFeatures && _isFeatureCollection ? Features : null;

    private void ReadMembers(ref Utf8JsonReader reader)
    {
        var key = "";
        var isType = false;
        var previous = JsonTokenType.None;
        while (reader.Read())
        {
            switch (reader.CurrentDepth, reader.TokenType)
            {
                case (0, JsonTokenType.EndObject):
                    return;
                case (1, JsonTokenType.PropertyName):
                    key = Encoding.UTF8.GetString(reader.ValueSpan);
                    break;
                case (1, JsonTokenType.StartArray):
                    _hasFeatures |= key == Features;
                    break;
                case (2, JsonTokenType.StartObject) when previous == JsonTokenType.StartArray:
                    KeyOfObjects ??= key;
                    break;
                case (1, JsonTokenType.String) when isType:
                    _isFeatureCollection |= reader.ValueSpan.SequenceEqual("FeatureCollection"u8);
                    break;

                // Where keys are sorted, the collection's own type comes after all of its features.
                case (3, JsonTokenType.String) when isType && key == Features:
                    _isFeatureCollection |= reader.ValueSpan.SequenceEqual("Feature"u8);
                    break;
            }

            previous = reader.TokenType;
            isType = previous == JsonTokenType.PropertyName && reader.ValueSpan.SequenceEqual("type"u8);
        }

        _isCutOff = true;
    }
}
