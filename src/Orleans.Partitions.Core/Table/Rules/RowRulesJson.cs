using System.Text.Json.Serialization;

namespace Orleans.Partitions.Core.Table.Rules;

[JsonSerializable(typeof(RowRules))]
internal sealed partial class RowRulesJson : JsonSerializerContext;
