#include "server/rpc/unknown_fields.h"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/unknown_field_set.h>

#include <optional>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"

namespace layerpot::server {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

struct Unknown {
  // Such as "field 99 of Field".
  std::string what;
  // The fields that lead to the message that holds it, such as ".setup.fields[0]".
  std::string path = {};
};

std::optional<Unknown> FindUnknown(const Message& message);

// Looks into one value of a field of enums or messages. `index` counts only if it is repeated.
std::optional<Unknown> FindUnknown(const Message& message, const FieldDescriptor* field,
                                   int index) {
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  const bool is_repeated = field->is_repeated();
  const auto name = [&] {
    return is_repeated ? absl::StrCat(field->name(), "[", index, "]") : field->name();
  };
  if (field->enum_type() != nullptr) {
    const int value = is_repeated ? reflection.GetRepeatedEnumValue(message, field, index)
                                  : reflection.GetEnumValue(message, field);
    if (field->enum_type()->FindValueByNumber(value) != nullptr) return std::nullopt;
    return Unknown{absl::StrCat("the value ", value, " of ", name())};
  }
  std::optional<Unknown> unknown =
      FindUnknown(is_repeated ? reflection.GetRepeatedMessage(message, field, index)
                              : reflection.GetMessage(message, field));
  if (unknown) unknown->path = absl::StrCat(".", name(), unknown->path);
  return unknown;
}

std::optional<Unknown> FindUnknown(const Message& message) {
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  if (const auto& skipped = reflection.GetUnknownFields(message); !skipped.empty()) {
    return Unknown{
        absl::StrCat("field ", skipped.field(0).number(), " of ", message.GetDescriptor()->name())};
  }
  std::vector<const FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  for (const FieldDescriptor* field : fields) {
    if (field->enum_type() == nullptr && field->message_type() == nullptr) continue;
    const int count = field->is_repeated() ? reflection.FieldSize(message, field) : 1;
    for (int index = 0; index < count; ++index) {
      if (std::optional<Unknown> unknown = FindUnknown(message, field, index)) return unknown;
    }
  }
  return std::nullopt;
}

}  // namespace

absl::Status CheckUnderstood(const Message& request) {
  const std::optional<Unknown> unknown = FindUnknown(request);
  if (!unknown) return absl::OkStatus();
  const std::string place =
      unknown->path.empty() ? ""
                            : absl::StrCat(", in ", request.GetDescriptor()->name(), unknown->path);
  return absl::UnimplementedError(absl::StrCat("this server does not know ", unknown->what, place));
}

}  // namespace layerpot::server
